"""One message for every option that must be one of a few names."""

from collections.abc import Collection

from ..errors import TristimError


def require_choice(what: str, given: str, choices: Collection[str]) -> None:
    if given not in choices:
        raise TristimError(f"There is no {what} {given!r}. Choose from {', '.join(choices)}.")
