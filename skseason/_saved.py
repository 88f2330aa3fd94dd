"""The version check that everything saved goes through."""

from typing import Any

from skseason._parameters import is_whole
from skseason.exceptions import SavedStateError


def check_version(record: Any, newest: int, what: str) -> int:
    """Return the format version of a saved record, if this release can read it."""
    version = record.get("format_version") if isinstance(record, dict) else None
    if version is None or not is_whole(version) or version < 1:
        raise SavedStateError(
            f"The saved {what} is damaged, or is not skseason's: it has no valid format_version. "
            "Restore it from a copy, or make it again."
        )
    if version > newest:
        raise SavedStateError(
            f"The saved {what} has format version {version}, and this release of skseason reads "
            f"up to version {newest}. It was made by a newer release: upgrade skseason."
        )
    return int(version)
