"""The `valvepoint` command: its subcommands, and how errors and warnings reach the user."""

import gc
import io
import os
import sys
import warnings
from typing import Any

import click

from ...cases import InputError
from .case_commands import cases, losses, model
from .commands import check, solve
from .study_commands import compare, front, reproduce, scenarios, sweep, trials
from .terminal import NO_ANSWER, say, warn

BAD_INPUT = 2
OUT_OF_MEMORY = "memory ran out. Take fewer periods or units at a time, or allow more memory"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        # Before numpy loads. The matrices are small, and one thread gives the sums that a worker
        # process would.
        for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(variable, "1")
        # Imports and Pyomo make many lasting objects, which the collector would scan in vain.
        gc.set_threshold(100_000)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # A name may be in any script.
        shown: set[str] = set()

        def show(message: Warning | str, *where: Any, **more: Any) -> None:
            if str(message) not in shown:
                shown.add(str(message))
                warn(str(message))

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = show
            try:
                return super().invoke(ctx)
            except InputError as error:
                say(f"error: {error}")
                ctx.exit(BAD_INPUT)
            except MemoryError:
                say(f"error: {OUT_OF_MEMORY}")
                ctx.exit(BAD_INPUT)
            except KeyboardInterrupt:
                say("interrupted")
                ctx.exit(NO_ANSWER)


@click.group(
    cls=_Commands,
    commands=[
        solve,
        scenarios,
        check,
        cases,
        model,
        losses,
        trials,
        compare,
        sweep,
        front,
        reproduce,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="valvepoint", prog_name="valvepoint")
def main() -> None:
    """Economic dispatch with valve points, prohibited zones and losses, solved and proven.

    Start with: valvepoint solve sinha40

    The exit status is 0 for an answer, 1 for no dispatch or a failed check, and 2 for bad input.
    """
