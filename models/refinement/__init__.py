"""Local refinement: an NLP solver on the model, with every unit's segment and lobe fixed."""
