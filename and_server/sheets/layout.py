"""The columns of an export and the spelling of its cells, both ways."""

import json
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

BEFORE = ("trial_id", "state")
AFTER = (
    "feasible",
    "violation",
    "failure",
    "folder",
    "worker",
    "attempts",
    "imported",
    "started",
    "finished",
)
OWN = (*BEFORE, *AFTER)
EXTRA_PREFIX = "extra:"

# A spreadsheet set to semicolons or tabs starts a new cell in the middle of our quoted text.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_RISKY = re.compile(_CELL_START + r"""(?=[ "]*+['=+@\uff1d\uff0b\uff20\uff0d-])|^(?=[\t\r])""")
_GUARD = re.compile(_CELL_START + "'")
_WORDS = {"TRUE": True, "FALSE": False, "nan": math.nan, "inf": math.inf}
_JSON_START = re.compile(r"[-\d\[{]|true|false|null")


def declared_names(spec: Mapping[str, Any]) -> list[str]:
    """The variables, then each output once."""
    return list(dict.fromkeys([*spec["variables"], *spec["objectives"], *spec["constraints"]]))


def own_header(column: str, declared: Collection[str]) -> str:
    """The user's names come first: ours gets more leading underscores than any of theirs."""
    taken = [name for name in declared if name.lstrip("_") == column]
    return "_" + max(taken, key=len) if taken else column


def extra_header(name: str, declared: Collection[str]) -> str:
    clashes = name in declared or name.lstrip("_") in OWN or name.startswith(EXTRA_PREFIX)
    return EXTRA_PREFIX + name if clashes or not name or name != name.strip() else name


def guard(text: str) -> str:
    """Text that no spreadsheet takes for a formula.

    >>> guard("=1+1"), unguard(guard("=1+1"))
    ("'=1+1", '=1+1')
    """
    return _RISKY.sub("'", text)


def unguard(cell: str) -> str:
    return _GUARD.sub("", cell)


def number_cell(value: float) -> str:
    return "-1e999" if value == -math.inf else repr(value)  # "-inf" would be a formula


def extra_cell(value: Any) -> str:
    """An extra output of any JSON type. Text that would read back as another type gets an apostrophe."""
    if isinstance(value, str):
        cell = guard(value)
        return cell if cell.strip() and extra_value(cell) == value else "'" + cell
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_cell(value)
    return guard(json.dumps(value, ensure_ascii=False))


def extra_value(cell: str) -> Any:
    text = unguard(cell)
    if cell.startswith("'"):
        return text
    if _JSON_START.match(text):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text
    return _WORDS.get(text, text)
