"""The commands that solve nothing: cases, model and losses."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...cases import InputError
from . import options
from .inputs import case_from, is_matpower
from .libraries import load_libraries
from .outputs import require_output
from .terminal import print_tables, say, warn

if TYPE_CHECKING:
    from ...cases.reading.assemble import Request

_MODEL_FORMATS = {".tex": "latex", ".nl": "nl", ".gms": "gms", ".lp": "lp"}


@click.command(params=options.CATALOGUE)
def cases(name: str | None, folder: str | None, draft: str | None, **reading: Any) -> None:
    """List the built-in systems, or show how a case is read.

    For a file or a folder, it shows which header became which column, what was converted, assumed
    or left out, and the first rows.
    """
    from ...cases import BUILT_IN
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


@click.command(params=[*options.WHOLE_CASE, *options.MODEL_FILE])
def model(form: str | None, path: str | None, **given: Any) -> None:
    """Print the model, to read or for another solver.

    nl and gms hold the whole mixed-integer model. lp holds a linear relaxation.
    """
    require_output(path, (), given)
    case = case_from(given)
    load_libraries()

    from ...cases import write_text
    from ...models import build_model
    from ...models.export import export_model

    if form is None:
        form = _MODEL_FORMATS.get(Path(path or "").suffix.lower(), "text")
    text = export_model(build_model(case), form)
    if form == "lp":
        warn("lp holds a linear relaxation: its optimum is a lower bound, not the least cost")
    if path is None:
        click.echo(text, nl=not text.endswith("\n"))
    else:
        write_text(path, text)


@click.command(params=options.LOSS_SOURCE)
def losses(source: str, path: str | None, network: bool, **reading: Any) -> None:
    """Derive loss coefficients from a network, as a table for --losses.

    It has a row of B for each unit, in 1/MW, and then B0 and B00.
    """
    import numpy as np
    import pandas as pd

    from ...cases import derive_losses, load_case, write_table
    from ...cases.data.errors import gathered_notices
    from ...cases.derived.loss_formula import with_offsets
    from ...cases.writing.tables import TABLE_EXTENSIONS, delimited_text

    require_output(path, TABLE_EXTENSIONS, {"source": source, **reading}, writes="losses")
    case = load_case(source, network=is_matpower(source) or None, **reading)
    found = derive_losses(case)
    if is_matpower(source) and not network and any(u.p_min < 0 for u in case.units):
        # Without its network, such a generator goes by another name and counts from its minimum.
        found = with_offsets(found, np.array([max(-unit.p_min, 0.0) for unit in case.units]))
        with gathered_notices(quiet=True):
            case = load_case(source)
    names = case.unit_names
    rows: list[list[object]] = [[n, *row] for n, row in zip(names, found.b.tolist(), strict=True)]
    rows += [["B0", *found.b0.tolist()], ["B00", found.b00, *[None] * (len(names) - 1)]]
    if path is None:
        click.echo(delimited_text([["unit", *names], *rows]), nl=False)
    else:
        write_table(pd.DataFrame(rows, columns=["unit", *names]), path)
        say(f"wrote {path}")
