"""A figure as an image: in a file, or inside a page."""

import base64
import io
import os
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from ....cases.writing.files import write_bytes


def write_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write atomically, in the format that the extension names."""
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=120)
    write_bytes(path, image.getvalue())


def as_data_url(figure: Figure) -> str:
    image = io.BytesIO()
    # The browser draws the text, so it finds a font for names that matplotlib has none for.
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
