"""Every option, declared once. A command lists the ones that have an effect in it.

An option that is not given is None or False, so that the library's own default applies.
"""

from typing import Any

from click import Argument, Choice, Option, Parameter


def _value(flag: str, kind: Any, metavar: str | None, text: str, **more: Any) -> Option:
    return Option(flag.split(), type=kind, metavar=metavar, help=text, **more)


def _flag(flag: str, text: str) -> Option:
    return Option(flag.split(), is_flag=True, help=text)


def _switch(name: str, text: str) -> Option:
    return Option([f"--{name}/--no-{name}"], default=None, help=text)


# The case
# Options that name a table.
TABLES: tuple[str, ...] = ("demand", "losses", "lines", "availability", "storage")
TABLES += ("inflows", "prices", "outages", "reserves", "contingencies")
CASE = Argument(["source"], metavar="CASE")
DEMAND = _value("--demand", str, "MW|FILE", "The demand, or a file with one for each period.")
COLUMNS = _value("--columns", str, "MAP", "Map headers to columns: a=cost_quadratic,b=cost_linear.")
READING: list[Parameter] = [
    _value("--losses", str, "FILE", "The loss coefficients B, B0 and B00."),
    _value("--base-mva", float, "MVA", "The loss coefficients are per unit on this base."),
    COLUMNS,
    _value("--lines", str, "FILE", "The lines between the buses, with their limits."),
    _switch("network", "Respect the lines. On for a table of lines, off for a MATPOWER file."),
    _value(
        "--availability", str, "FILE", "The most that wind, sun or any unit can make by period."
    ),
    _value("--contingencies", str, "all|none|FILE", "The lines whose outage must be withstood."),
    _value("--storage", str, "FILE", "The storage units."),
    _value("--inflows", str, "FILE", "The MW that flow into each storage by period."),
    _value("--prices", str, "FILE", "Each unit's or fuel's price, by period, date or month."),
    _value("--outages", str, "FILE", "When units are out or derated."),
    _value("--reserves", str, "FILE", "The reserve products, and who may provide them."),
    _value("--period-minutes", float, "N", "A period's length. Default: by the times, or else 60."),
    _flag("--strict", "Refuse files that hold numbers which are not used."),
]
FLEET: list[Parameter] = [
    *READING,
    _value("--emergency-factor", float, "F", "Each emergency limit is F times the normal one."),
    _value("--overload-price", float, "$", "Let lines be overloaded, at this price for a MWh."),
    _flag("--no-ramps", "Leave out the ramp limits."),
    _flag("--no-losses", "Leave out the losses."),
    _switch("commit", "Let units start and stop. On if they have commitment data."),
    _value("--on", str, "FILE", "Keep to this on/off table, and dispatch under it."),
]
OBJECTIVE: list[Parameter] = [
    _value("--emission-cap", float, "AMOUNT", "The most emission over all periods."),
    _value("--emission-price", float, "$", "Add this to the cost for each unit of emission."),
    _value("--minimize", Choice(["cost", "emission"]), None, "What to minimise. Default: cost."),
    _value("--unserved-price", float, "$", "Let demand go unserved, at this price for a MWh."),
]
DATES: list[Parameter] = [
    _value("--from first_period", str, "DATE", "Begin at this date, month, time or period."),
    _value("--to last_period", str, "DATE", "End with this date, month, time or period."),
]
WHOLE_CASE: list[Parameter] = [CASE, DEMAND, *DATES, *FLEET, *OBJECTIVE]

# The method
SEED = _value("--seed", int, "N", "The search's seed, or the first of several. Default: 0.")
PRESET = _value("--preset", str, "tuned|paper", "The search's settings. Default: tuned.")
# Each of these is named after a field of Settings, and changes the preset's value.
SETTINGS: list[Parameter] = [
    _value("--agents", int, "N", "The size of the population."),
    _value("--iterations", int, "N", "The most iterations."),
    _value("--patience", int, "N", "Stop after this many iterations without gain. 0: never."),
    _value("--amplitude", float, "A", "The sine cosine step's amplitude."),
    _value("--reach", float, "R", "The most that this step scales the best point by."),
    _value("--moves", float, "N", "How many outputs this step moves on average. inf: all."),
    _value("--scale", str, "F|LOW,HIGH", "The mutation's factor, or a range to draw it from."),
    _value("--crossover", float, "P", "The chance that an output comes from the mutant."),
    _value("--merit-share", float, "P", "The share of agents that start near the merit order."),
    _value("--penalty", float, "$", "The price of one MW of violation."),
    _switch("greedy", "An agent takes its trial only if that is better."),
    _switch("sine-cosine", "The sine cosine step."),
    _switch("mutation", "The mutation and crossover."),
    _switch("repair", "Move each trial to allowed outputs that meet the demand."),
]
NO_REFINE = _flag("--no-refine", "Leave out the refinement.")
SOLVER: list[Parameter] = [
    _value("--solver", str, "NAME", "ipopt (the default), slsqp, trust-constr, uno or Pyomo's."),
    _value("--solver-option", str, "KEY=VALUE", "An option for it. Repeatable.", multiple=True),
]
PROOF: list[Parameter] = [
    _flag("--no-proof", "Leave out the proof, and so the bound."),
    _value("--gap", str, "$|N%", "The gap that counts as optimal, as 5 or 0.1%. Default: a cent."),
    _value("--time-limit", float, "S", "Seconds. Default: 10, or 60 and up for a schedule."),
]
METHOD: list[Parameter] = [SEED, PRESET, *SETTINGS, NO_REFINE, *SOLVER, *PROOF]

HORIZON: list[Parameter] = [
    _value("--window", float, "H", "Settle this many hours at a time, as an operator would."),
    _value("--look-ahead", float, "H", "The hours beyond the window that are in view. Default: 0."),
    _value("--jobs", int, "N", "Solve this many blocks of a long horizon at once. -1: all cores."),
    _value("--scheduler", str, "ADDRESS", "Solve them on the Dask cluster with this scheduler."),
]

# Many solves
TRIALS = _value("--trials runs", int, "N", "The number of trials. Default: 40.", default=40)
WORKERS: list[Parameter] = [
    _value("--jobs", int, "N", "Run in this many processes. -1: one for each core.", default=1),
    _value("--scheduler", str, "ADDRESS", "Run on the Dask cluster with this scheduler."),
]

# The results
JSON = _flag("--json as_json", "Print one JSON object instead of tables.")
OUTPUTS: list[Parameter] = [
    _value(
        "--out", str, "FILE", "Write .csv, .tsv, .xlsx, .json or .tex. Repeatable.", multiple=True
    ),
    _value("--report", str, "FILE.html", "Write a self-contained page of plots and tables."),
    JSON,
]
PLOT = _value("--plot", str, "FILE", "Write the main plot as .png, .svg or .pdf.")

# One command's own
CLAIM: list[Parameter] = [
    Argument(["dispatch"], required=False),
    _value("--dispatch-columns", str, "MAP", "Map the dispatch's headers: Pg=output,Gen=unit."),
    _value("--claimed-cost --cost", float, "$", "Compare this with the true cost and the bound."),
    _value("--tolerance", float, "MW", "Allowed on each rule. Default: 0.001, for rounded tables."),
]
SCENARIOS: list[Parameter] = [
    Argument(["sources"], metavar="CASE CASE...", nargs=-1, required=True),
    *WHOLE_CASE[1:],
]
COMPARE: list[Parameter] = [
    Argument(["problems"], metavar="PROBLEM...", nargs=-1, required=True),
    _value(
        "--optimizer optimizers",
        str,
        "[LABEL=]NAME",
        "hsca, hsca-paper, sca, de, cma-es, pymoo:NAME, mealpy:NAME, module:function or "
        "file.py:function. Repeatable. The first is tested against the others. "
        "Default: hsca, sca and de.",
        multiple=True,
        default=("hsca", "sca", "de"),
    ),
    _value("--runs", int, "N", "The runs of each on each problem. Default: 25.", default=25),
    _value("--evaluations", int, "N", "The budget of a run. Default: 150000.", default=150_000),
    _value("--checkpoint", int, "N", "Report here, not at each third. Repeatable.", multiple=True),
    _flag("--repair", "Repair every point before it is priced."),
    _flag("--informed-starts", "Start half of every population near the merit order."),
    _flag("--refine", "Refine every run's best point with Ipopt."),
    _flag("--no-rounding", "Do not round the input of the CEC 2011 objectives."),
    _flag("--no-proof", "Do not solve a problem whose bound is not stored."),
    _value("--resume", str, "FILE", "Save each run there, and repeat none that it holds."),
    _value("--tables folder", str, "FOLDER", "Write every table there, as CSV and LaTeX."),
]
CATALOGUE: list[Parameter] = [
    Argument(["name"], metavar="[CASE]", required=False),
    _value("--export folder", str, "FOLDER", "Write the case there, in our own tables."),
    _value("--draft", str, "FILE.toml", "Write a mapping file, with blanks for what is in doubt."),
    DEMAND,
    *READING,
]
MODEL_FILE: list[Parameter] = [
    _value("--format form", str, "text|latex|nl|gms|lp", "Default: by --out, or else text."),
    _value("--out path", str, "FILE", "Write the model there instead of printing it."),
]
RANGE: list[Parameter] = [
    _value("--from first", float, "MW", "The first demand.", required=True),
    _value("--to last", float, "MW", "The last demand.", required=True),
    _value("--step", float, "MW", "The step between demands.", required=True),
]
LOSS_SOURCE: list[Parameter] = [
    CASE,
    _value("--out path", str, "FILE", "Write .csv, .tsv or .xlsx instead of printing."),
    _value("--lines", str, "FILE", "The lines, with their reactance and resistance."),
    _flag("--network", "The table is for a solve with --network."),
    DEMAND,
    COLUMNS,
]
POINTS = _value("--points", int, "N", "The most points. Default: 20.", default=20)
