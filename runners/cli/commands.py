"""The commands that judge one case: solve and check."""

from typing import Any

import click

from ... import runners
from ...cases import InputError
from . import options
from .inputs import Given, case_from, dispatch_from, method_from, picked, proof_from
from .libraries import load_libraries
from .outputs import Outputs
from .progress import stage_progress
from .terminal import NO_ANSWER, json_text, print_tables


@click.command(
    params=[*options.WHOLE_CASE, *options.METHOD, *options.HORIZON, options.PLOT, *options.OUTPUTS]
)
def solve(**given: Any) -> None:
    """Find the best dispatch, and prove it.

    CASE is a built-in name, a case folder, a table of units, a workbook, or a MATPOWER or pglib-uc
    file. Ctrl-C prints the best dispatch so far.
    """
    outputs, case = Outputs(given), case_from(given)
    method = method_from(given, case)
    load_libraries()

    from ..report.tables.dispatch import result_tables

    with stage_progress() as progress:
        result = runners.solve(case, progress=progress, **method)

    shown = result.partial or result

    def plot() -> Any:
        return (runners.plot_dispatch if case.periods == 1 else runners.plot_schedule)(shown)

    outputs.deliver(result, result_tables(shown), shown.dispatch, plot, result.partial)


@click.command(params=[*options.WHOLE_CASE, *options.CLAIM, *options.PROOF, options.JSON])
def check(**given: Any) -> None:
    """Price a dispatch, and list the rules that it breaks.

    It also finds the gap to the optimum. DISPATCH is a table, a file from solve --out, or one of
    the paper's: hsca13, hsca15 or hsca40. Without one, --cost is judged against the bound.
    """
    found = _judge_cost(given) if given["dispatch"] is None else _audit(given)

    from ..report.tables.audit import audit_tables, cost_claim_table

    if given["as_json"]:
        click.echo(json_text(found.to_dict()), nl=False)
    elif isinstance(found, runners.Audit):
        print_tables(audit_tables(found))
    else:
        print_tables([cost_claim_table(found)])
    if not found.passed:
        raise click.exceptions.Exit(NO_ANSWER)


def _audit(given: Given) -> "runners.Audit":
    method, case = proof_from(given), case_from(given)
    dispatch = dispatch_from(given, case)
    method |= picked(given, "claimed_cost", "tolerance")
    load_libraries()
    with stage_progress() as progress:
        return runners.audit(case, dispatch, progress=progress, **method)


def _judge_cost(given: Given) -> "runners.CostClaim":
    if given["claimed_cost"] is None:
        raise InputError("give a DISPATCH to check, or a --cost to judge")
    if picked(given, "tolerance", "dispatch_columns"):
        raise InputError("--tolerance and --dispatch-columns have no effect without a DISPATCH")
    proof, case = proof_from(given), case_from(given)
    if not proof.pop("proof"):
        raise InputError("--no-proof leaves no bound to judge the cost by")
    load_libraries()
    with stage_progress() as progress:
        return runners.judge_cost(case, given["claimed_cost"], progress=progress, **proof)
