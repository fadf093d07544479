"""Where a command's result goes: standard output, and the files asked for."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ... import cases, runners
from ...cases import InputError
from ..report import PAGE_EXTENSIONS
from .inputs import Given
from .options import TABLES
from .terminal import NO_ANSWER, json_text, print_tables, say, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..report.contents import Subject
    from ..report.tables.table import ReportTable


class Outputs:
    """Made before the work begins, so that a file that cannot be written fails at once."""

    def __init__(self, given: Given) -> None:
        from ...cases.writing.tables import TABLE_EXTENSIONS

        self._given = given
        for path in given["out"]:
            require_output(path, (*TABLE_EXTENSIONS, ".json", ".tex"), given)
        require_output(given["report"], PAGE_EXTENSIONS, given)
        require_output(given.get("plot"), (".png", ".svg", ".pdf"), given)

    def deliver(
        self,
        subject: "Subject",
        tables: Sequence["ReportTable"],
        frame: "pd.DataFrame",
        plot: "Callable[[], Figure] | None" = None,
        partial: "Subject | None" = None,
    ) -> None:
        """Write and print. With no answer, say why, write only a `partial` one, and exit 1."""
        try:
            # Files come first, since a reader such as `head` may close the pipe.
            if subject.reason is None or partial:
                for path in self._given["out"]:
                    _write(path, subject, partial or subject, tables, frame)
                if (path := self._given.get("plot")) and plot:
                    from ..report.plots.images import write_figure

                    write_figure(plot(), path)
                if path := self._given["report"]:
                    runners.write_report(partial or subject, path)
        finally:
            if self._given["as_json"]:
                click.echo(json_text(subject.to_dict()), nl=False)
            else:
                print_tables(tables)
        if subject.reason is not None:
            say(f"{'incomplete' if partial else 'no dispatch'}: {subject.reason}")
            raise click.exceptions.Exit(NO_ANSWER)
        if subject.interrupted:
            warn("interrupted: this is what had been reached")


def _write(
    path: str,
    subject: "Subject",
    shown: "Subject",
    tables: Sequence["ReportTable"],
    frame: "pd.DataFrame",
) -> None:
    from ..pipeline.overview import further_tables
    from ..report.tables.table import as_latex

    extension = Path(path).suffix.lower()
    if extension == ".json":
        cases.write_text(path, json_text(subject.to_dict()))
    elif extension == ".tex":
        cases.write_text(path, "\n".join(map(as_latex, tables)))
    else:
        further = further_tables(shown) if isinstance(shown, runners.Result) else {}
        cases.write_table(frame, path, further)


def require_output(
    path: str | None, extensions: Sequence[str], given: Given, writes: str | None = None
) -> None:
    """The path can be written, and is none of the case's own files, bar the table `writes`."""
    from ...cases.reading.folders import role_of
    from ...cases.reading.roles import ROLES

    if path is None:
        return
    cases.require_writable(path, extensions)
    target = Path(path).resolve()
    in_case_folder = role_of(target) in set(ROLES) - {writes}
    read = [given.get(name) for name in ("source", "on", *TABLES)]
    for source in (Path(source).resolve() for source in read if source):
        if source == target or (in_case_folder and source == target.parent):
            raise InputError(f"{path}: that is one of the case's own files. Choose another name")
