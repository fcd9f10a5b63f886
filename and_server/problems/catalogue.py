"""Find a built-in problem by name."""

import re
from difflib import get_close_matches
from functools import lru_cache

from and_server.problems import dtlz, engineering, wfg
from and_server.problems.problem import Problem

PROBLEM_NAMES: tuple[str, ...] = dtlz.NAMES + wfg.NAMES + engineering.NAMES
MAX_OBJECTIVES = 64
MAX_VARIABLES = 1000
_DEFAULT_OBJECTIVES = 5
_LONGEST_NAME = 60


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_BY_KEY = {_key(name): name for name in PROBLEM_NAMES}


def get_problem(name: str, objectives: int | None = None, variables: int | None = None) -> Problem:
    """A built-in problem. Case, spaces, hyphens and underscores in `name` do not matter.

    A scalable problem has 5 objectives and the paper's variable count unless told otherwise.
    """
    key = _key(name[:_LONGEST_NAME])
    if key not in _BY_KEY:
        close = [known for known in _BY_KEY if len(key) > 2 and known.startswith(key)]
        close = close or get_close_matches(key, _BY_KEY, n=1)
        hint = f"Did you mean {_BY_KEY[close[0]]!r}? " if close else ""
        raise ValueError(
            f"there is no built-in problem {name[:_LONGEST_NAME]!r}. {hint}"
            f"The problems are {', '.join(PROBLEM_NAMES)}"
        )
    return _build(_BY_KEY[key], objectives, variables)


@lru_cache(maxsize=32)
def _build(name: str, objectives: int | None, variables: int | None) -> Problem:
    if name in engineering.NAMES:
        return engineering.build(name, objectives, variables)
    if objectives is None:
        objectives = _DEFAULT_OBJECTIVES
    if not 2 <= objectives <= MAX_OBJECTIVES:
        raise ValueError(f"{name} takes 2 to {MAX_OBJECTIVES} objectives, not {objectives}")
    if variables is not None and variables > MAX_VARIABLES:
        raise ValueError(f"{name} takes at most {MAX_VARIABLES:,} variables, not {variables:,}")
    build = dtlz.build if name in dtlz.NAMES else wfg.build
    return build(name, objectives, variables)
