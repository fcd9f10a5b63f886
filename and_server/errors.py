"""The refusals of the server. Each front maps them to its own status codes."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_QUOTE = 80


class Error(Exception):
    """A failure whose message is meant for the user."""


class InvalidArgument(Error):
    """The request is malformed or past a limit."""


class NotFound(Error):
    """The study or trial does not exist."""


class Conflict(Error):
    """A different definition or result came first."""


class Unauthenticated(Error):
    """The token is missing or wrong."""


class PermissionDenied(Error):
    """The token may only read."""


class Unavailable(Error):
    """The storage cannot be used just now; the same request may succeed later."""


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or lists them."""
    known = list(known)
    by_folded = {name.casefold(): name for name in known}
    if near := get_close_matches(word[:200].casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    more = ", ..." if len(known) > 12 else ""
    return f"Choose from: {', '.join(known[:12])}{more}." if known else "There are none."
