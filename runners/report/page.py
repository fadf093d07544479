"""One self-contained HTML page: no script, and nothing to fetch."""

import base64
import io
import os
import warnings
from importlib.resources import files
from pathlib import Path

import jinja2
from matplotlib import rc_context
from matplotlib.figure import Figure

from ...cases import write_text
from ...cases.writing.files import write_bytes
from .contents import Subject, contents


def write_report(subject: Subject, path: str | os.PathLike[str]) -> None:
    """Write the page for what `solve`, `trials`, `sweep`, `front` or `reproduce` returned."""
    title, parts = contents(subject)
    templates = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files(__package__) / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["image"] = _as_data_url
    page = templates.get_template("page.html")
    write_text(path, page.render(title=title, parts=parts, interrupted=subject.interrupted))


def write_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write atomically, in the format that the extension names."""
    image = io.BytesIO()
    figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=120)
    write_bytes(path, image.getvalue())


def _as_data_url(figure: Figure) -> str:
    image = io.BytesIO()
    # The browser draws the text, so it finds a font for names that matplotlib has none for.
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format="svg", dpi=200, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
