"""Which of a case folder's files holds the units, the demand and the losses."""

from pathlib import Path

from ..errors import InputError

FOLDER_EXTENSIONS = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
ROLES = ("units", "demand", "losses")


def tables_in(folder: Path) -> dict[str, list[Path]]:
    """The folder's tables by role, and under "" those that have none."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    tables: dict[str, list[Path]] = {role: [] for role in (*ROLES, "")}
    for file in files:
        if file.suffix.lower() in FOLDER_EXTENSIONS and not file.name.startswith((".", "~")):
            tables[file.stem.lower() if file.stem.lower() in ROLES else ""].append(file)
    return tables
