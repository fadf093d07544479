"""A study's finished work, a line of JSON for each piece, so that the study can resume."""

import hashlib
import inspect
import json
import os
from contextlib import suppress
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...cases import InputError, require_writable
from ...cases.data.errors import reason_of
from ...heuristics import BenchmarkProblem
from ...heuristics.user_code import ImportedFunction

_HEADING = '{"valvepoint": "compare"}'


class Journal:
    """Each piece is filed under a digest of all that it depends on, so none is reused wrongly."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        self.saved: dict[str, dict[str, Any]] = {}
        if self._path is None:
            return
        require_writable(self._path)
        text = self._path.read_text("utf-8", errors="replace") if self._path.exists() else ""
        if not text:
            self._append(_HEADING)
        elif not text.startswith(_HEADING):
            raise InputError(f"{path}: that is not a file of saved runs. Choose another name")
        for line in text.splitlines()[1:]:
            with suppress(ValueError):  # A line may have been cut short.
                key, record = json.loads(line)
                self.saved[key] = record

    def save(self, key: str, record: dict[str, Any]) -> None:
        self.saved[key] = record
        self._append("\n" + json.dumps([key, record]))

    def _append(self, text: str) -> None:
        if self._path is None:
            return
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {reason_of(error)}") from None


def digest(*things: object) -> str:
    return hashlib.sha256(_described(things).encode()).hexdigest()[:24]


def _described(thing: object, depth: int = 10) -> str:
    """Text that changes with a thing's data or code, and not from one process to the next."""
    if thing is None or isinstance(thing, str | bytes | int | float | np.generic):
        return repr(thing)
    if isinstance(thing, np.ndarray):
        return repr(thing.tolist())
    if isinstance(thing, ImportedFunction):
        return thing.version
    if isinstance(thing, BenchmarkProblem):
        case = thing.case  # Its own repr abridges the losses and the network.
        losses = case.losses and (case.losses.b.tolist(), case.losses.b0.tolist())
        network = case.network and astuple(case.network)
        return repr((thing.name, case, losses, network, getattr(thing, "rounding", None)))
    parts = _parts(thing) if depth else []
    return f"{type(thing).__name__}({', '.join(_described(part, depth - 1) for part in parts)})"


def _parts(thing: Any) -> list[object]:
    if isinstance(thing, tuple | list):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if inspect.iscode(thing):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if inspect.isfunction(thing):
        # What it takes from around it: its parameters, and the helpers beside it.
        around = inspect.getclosurevars(thing)
        taken = *around.nonlocals.values(), *map(around.globals.get, sorted(around.globals))
        used = [
            value
            for value in taken
            if isinstance(value, str | int | float | tuple | dict | np.ndarray)
            or (callable(value) and getattr(value, "__module__", None) == thing.__module__)
        ]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *used]
    if inspect.isclass(thing):
        methods = filter(inspect.isfunction, vars(thing).values())
        return [thing.__qualname__, *(method.__code__ for method in methods)]
    return [] if inspect.ismodule(thing) else [type(thing), getattr(thing, "__dict__", None)]
