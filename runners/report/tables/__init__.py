"""Results as tables of text, for the terminal, LaTeX and the page. No matplotlib."""
