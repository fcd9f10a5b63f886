"""What the runner needs to know of a study's variables and outputs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, Self

Value = float | int | str | bool
Design = Mapping[str, Value]


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Literal["continuous", "integer", "string", "discrete real"]
    samples: tuple[Value, ...]  # Every choice, or the bounds and a value between: enough to try a format.
    middle: Value

    @classmethod
    def from_spec(cls, name: str, spec: Mapping[str, Any]) -> Self:
        if choices := tuple(spec.get("choices") or ()):
            if any(isinstance(choice, str | bool) for choice in choices):
                return cls(name, "string", choices, choices[0])
            whole = all(isinstance(choice, int) for choice in choices)
            return cls(name, "integer" if whole else "discrete real", choices, choices[0])
        low, high, step = spec["min"], spec["max"], spec.get("step")
        middle = math.sqrt(low) * math.sqrt(high) if spec.get("log") else low / 2 + high / 2
        if spec.get("type") == "int":
            step = int(step or 1)
            middle = int(low) + int((middle - low) // step) * step
            return cls(name, "integer", (int(low), middle, int(high)), middle)
        if not step:
            tidy = float(f"{middle:.12g}")
            middle = tidy if low < tidy < high else middle
            return cls(name, "continuous", (float(low), middle, float(high)), middle)
        start, stride = Decimal(str(low)), Decimal(str(step))
        middle = float(start + int((middle - low) / step) * stride)
        return cls(name, "discrete real", (float(low), float(start + stride), middle, float(high)), middle)


@dataclass(frozen=True)
class Problem:
    variables: tuple[Variable, ...]
    outputs: tuple[str, ...]  # Objectives, inequalities, then equalities: Dakota's order.

    @classmethod
    def from_spec(cls, spec: Mapping[str, Any]) -> Self:
        """`spec` has the keys of a study file, and has been validated."""
        constraints = spec.get("constraints") or {}
        ordered = sorted(constraints, key=lambda name: constraints[name].get("equals") is not None)
        return cls(
            tuple(Variable.from_spec(name, entry) for name, entry in spec["variables"].items()),
            tuple(dict.fromkeys([*spec["objectives"], *ordered])),
        )

    def middle(self) -> dict[str, Value]:
        return {variable.name: variable.middle for variable in self.variables}


def value_text(value: Value) -> str:
    """A value as the study file spells it. A real keeps every digit."""
    return str(value).lower() if isinstance(value, bool) else str(value)
