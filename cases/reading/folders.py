"""Which of a case folder's files holds the units, the demand and the losses."""

from pathlib import Path

from ..errors import InputError, reason_of

_EXTENSIONS = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
ROLES = ("units", "demand", "losses")


def role_of(file: Path) -> str | None:
    """One of `ROLES`, "" for any other table, and None for a file that is no table."""
    if file.suffix.lower() not in _EXTENSIONS or file.name.startswith((".", "~")):
        return None
    return file.stem.lower() if file.stem.lower() in ROLES else ""


def tables_in(folder: Path) -> dict[str, list[Path]]:
    """The folder's tables by role, and under "" those that have none."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {reason_of(error)}") from None
    tables: dict[str, list[Path]] = {role: [] for role in (*ROLES, "")}
    for file in files:
        if (role := role_of(file)) is not None:
            tables[role].append(file)
    return tables
