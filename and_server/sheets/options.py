"""What the user may say to settle an ambiguous file. It is light, because `--help` imports it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Incomplete(StrEnum):
    """What a row becomes that has some results, but not all."""

    FAIL = "fail"
    RERUN = "rerun"
    SKIP = "skip"


@dataclass(frozen=True)
class ImportOptions:
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # from the study's name to the file's
    ignore: Sequence[str] = ()
    extras: bool = False
    designs_only: bool = False
    incomplete: Incomplete | None = None
    skip_outside: bool = False
