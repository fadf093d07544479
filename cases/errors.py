"""The error and the warning that bad input raises."""

from collections.abc import Sequence


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


class FieldError(InputError):
    """Faults in one record, as (column, message) pairs, so that a reader can add the row."""

    def __init__(self, subject: str, faults: Sequence[tuple[str, str]]) -> None:
        super().__init__(subject, faults)
        self.subject = subject
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join(f"{self.subject}, {column}: {text}" for column, text in self.faults)
