"""The tables of a checked dispatch."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...studies.audit import Audit
from ..wording import counted, described, energy, money, number, objective_number, objective_unit
from .security import islanding_notes, overload_table
from .table import ReportTable, paragraphs

if TYPE_CHECKING:  # A check without the proof must not wait for Pyomo.
    from ...studies.claim import CostClaim

MOST_VIOLATIONS = 500


def audit_tables(audit: Audit) -> list[ReportTable]:
    case, report = audit.case, audit.report
    imbalance = max(np.atleast_1d(report.imbalance).tolist(), key=abs)
    rows = [
        ("dispatch", "feasible" if report.feasible else "infeasible", ""),
        ("tolerance", f"{audit.tolerance:g}", "MW"),
        ("imbalance", number(imbalance, 6), "MW" if case.periods == 1 else "MW at worst"),
        ("loss", *energy(case, report.loss)),
    ]
    if report.unserved is not None:
        rows.append(("unserved", *energy(case, report.unserved)))
        rows.append(("unserved cost", number(report.unserved_cost), money(case)))
    if report.overload:
        rows.append(("overload", *energy(case, report.overload)))
        rows.append(("overload cost", number(report.overload_cost), money(case)))
    rows.append(("cost", number(report.cost), money(case)))
    if case.has_emissions:
        rows.append(("emission", number(report.emission, 7), ""))
    unit = objective_unit(case) or "of emission"
    for name, value in (("optimum", audit.optimum), ("bound", audit.bound), ("gap", audit.gap)):
        if value is not None:
            rows.append((name, objective_number(case, value), unit))
    notes = [*_on_proof(audit), *claim_findings(audit), *islanding_notes(report)]
    tables = [ReportTable(described(case), [], rows, "lrl", notes)]
    tables += filter(None, [overload_table(audit)])
    if report.feasible:
        return tables
    title = counted(len(report.violations), "violation")
    findings = violation_findings(audit)
    if len(findings) > MOST_VIOLATIONS:
        kinds = Counter(violation.kind for violation in report.violations).most_common()
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds)
        findings[MOST_VIOLATIONS:] = [f"Those are the first. In all: {counts}. --json lists each."]
    return [*tables, paragraphs(title, findings)]


def cost_claim_table(claim: "CostClaim") -> ReportTable:
    case, known, unit = claim.case, claim.known, money(claim.case)
    figures = {"optimum" if known.proven else "best known": known.best, "bound": known.bound}
    rows = [("claim", claim.verdict, ""), ("claimed cost", f"{claim.claimed_cost:.12g}", unit)]
    rows += [(name, number(value), unit) for name, value in figures.items() if value is not None]
    if claim.verdict == "possible":
        notes = ["A feasible dispatch costs no more. Only the claim's own dispatch can confirm it."]
    elif claim.verdict == "undecided":
        notes = ["No dispatch that was found costs so little, and no bound rules one out."]
    elif claim.reason or known.bound is None:
        notes = [f"The case itself is infeasible: {claim.reason}."]
    else:
        amount = "about " * claim.estimated + number(claim.unmet_demand, 3)
        notes = [
            _below_bound(known.bound - claim.claimed_cost, unit),
            "No unmet demand was found that explains it. The data or the rules may differ."
            if claim.unmet_demand is None
            else f"Leaving {amount} MW of the demand unmet"
            f"{' in every period' * (case.periods > 1)} would explain it.",
        ]
    return ReportTable(described(case), [], rows, "lrl", notes)


def violation_findings(audit: Audit) -> list[str]:
    violations = audit.report.violations
    if audit.case.periods == 1:
        violations = tuple(replace(violation, period=None) for violation in violations)
    return [str(violation) for violation in violations]


def claim_findings(audit: Audit) -> list[str]:
    claim, unit = audit.claimed_cost, money(audit.case)
    if claim is None:
        return []
    subject, excess = f"The claimed cost of {claim:.12g} {unit}", claim - audit.report.cost
    side = "above" if excess > 0 else "below"
    findings = [
        f"{subject} agrees with the dispatch's true cost."
        if audit.claim_matches
        else f"{subject} differs from the dispatch's true cost: it is {number(abs(excess))} {side}."
    ]
    if audit.claim_below_bound and audit.bound is not None:
        findings.append(_below_bound(audit.bound - claim, unit))
    elif audit.claim_below_bound is None:
        findings.append("There is no bound on the cost to compare the claim with.")
    return findings


def _below_bound(amount: float, unit: str) -> str:
    return (
        f"The claim is {number(amount)} {unit} below the proven bound, so no feasible dispatch of "
        "this case reaches it."
    )


def _on_proof(audit: Audit) -> list[str]:
    reference = audit.reference
    if reference is None or reference.status == "optimal":
        return []
    if reference.status == "infeasible":
        return [f"The case itself is infeasible: {reference.reason}."]
    return ["The proof stopped before it reached the optimum, so the true gap may be smaller."]
