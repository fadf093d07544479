"""The `cases` command: the built-in systems, and what is understood of a user's files."""

import os
from typing import TYPE_CHECKING, Any

import click

from . import options
from .terminal import print_tables, say

if TYPE_CHECKING:
    from ...cases.reading.assemble import Request


@click.command(params=options.CATALOGUE)
def cases(name: str | None, folder: str | None, draft: str | None, **reading: Any) -> None:
    """List the built-in systems, or show how a case is read.

    For a file or a folder, it shows which header became which column, what was converted, assumed
    or left out, and the first rows.
    """
    from ...cases import BUILT_IN, InputError
    from ..report.tables.catalogue import catalogue_table, system_tables

    given = {option: value for option, value in reading.items() if value is not None}
    if not given["strict"]:
        del given["strict"]
    if name is None:
        if flags := [*["export"] * (folder is not None), *["draft"] * (draft is not None), *given]:
            flag = "--" + flags[0].replace("_", "-")
            raise InputError(f"{flag} needs a system or a file: valvepoint cases wood3 {flag} ...")
        print_tables([catalogue_table()])
    elif draft is not None:
        from ...cases.writing.draft import write_draft

        if folder is not None or "strict" in given:
            raise InputError("--export and --strict would have no effect with --draft")
        write_draft(name, draft, _request(given))
        say(f"wrote {draft}. Check it, fill in its blanks, and give it as the case")
    elif folder is not None:
        from ...cases import export_case, load_case

        for path in export_case(load_case(name, **given), folder):
            say(f"wrote {path}")
    elif name.lower() in BUILT_IN and not given and not os.path.exists(name):
        print_tables(system_tables(BUILT_IN[name.lower()]))
    else:
        from ...cases.reading.load import explain
        from ..report.tables.explanation import explanation_tables

        print_tables(explanation_tables(explain(name, _request(given))))


def _request(given: dict[str, Any]) -> "Request":
    from ...cases.reading.assemble import Request

    tables = {role: given.pop(role) for role in options.TABLES if role in given}
    return Request(tables, **given)
