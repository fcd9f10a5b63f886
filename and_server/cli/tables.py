"""Designs side by side: one column a design, so that any number of objectives stays readable."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from and_server.cli.terminal import printable

if TYPE_CHECKING:
    from and_client import Study, Trial


def plain_console() -> Console:
    """Brackets and colons in users' text stay as they are."""
    return Console(markup=False, emoji=False, highlight=False)


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


def _rule(rule: dict[str, Any]) -> str:
    if "equals" in rule:
        return f"= {rule['equals']:g}" + (f" +-{rule['tolerance']:g}" if "tolerance" in rule else "")
    if "min" in rule and "max" in rule:
        return f"{rule['min']:g} to {rule['max']:g}"
    return f">= {rule['min']:g}" if "min" in rule else f"<= {rule['max']:g}"


def _sections(study: "Study", trials: Sequence["Trial"], constraints: bool) -> list[list[list[Text]]]:
    objectives = []
    for name, way in study.spec["objectives"].items():
        values = [trial.outputs[name] for trial in trials]
        best = (min if way == "min" else max)(values) if len(set(values)) > 1 else None
        cells = [
            Text(f"*{_shown(value)}", "bold green") if value == best else Text(_shown(value))
            for value in values
        ]
        objectives.append([Text(f"{name} ({way})"), *cells])
    variables = [
        [Text(name), *(Text(_shown(trial.params[name])) for trial in trials)] for name in study.variable_names
    ]
    limits = [
        [Text(f"{name} ({_rule(rule)})"), *(Text(_shown(trial.outputs[name])) for trial in trials)]
        for name, rule in study.spec["constraints"].items()
    ]
    return [objectives, variables, limits] if constraints else [objectives, variables]


def print_designs(
    study: "Study", trials: Sequence["Trial"], headings: Sequence[str] = (), *, constraints: bool = True
) -> None:
    console = plain_console()
    sections = _sections(study, trials, constraints)
    titles = [f"trial {trial.id}" for trial in trials]
    if headings:
        titles = [f"{heading}\n{title}" for heading, title in zip(headings, titles, strict=True)]
    rows = [row for section in sections for row in section]
    name_width = min(max(row[0].cell_len for row in rows), console.width // 2)
    cell_width = max(
        len(f"trial {max(trial.id for trial in trials)}"),
        *(cell.cell_len for row in rows for cell in row[1:]),
    )
    per_table = max(1, (console.width - name_width - 2) // (cell_width + 3))
    per_table = -(-len(trials) // -(-len(trials) // per_table))  # as even as the tables can be
    for start in range(0, len(trials), per_table):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column("", overflow="fold", min_width=name_width, max_width=name_width)
        for title in titles[start : start + per_table]:
            table.add_column(Text(title), justify="right", overflow="fold", min_width=cell_width)
        for section in sections:
            for name, *cells in section:
                table.add_row(name, *cells[start : start + per_table])
            table.add_section()
        console.print()
        console.print(table)
    if any(cell.style for row in sections[0] for cell in row):
        console.print("\n* the best of those shown")


def print_front(study: "Study", limit: int = 5) -> None:
    """The most different designs of the front, or what stands in for them."""
    front = study.front(limit)
    console = plain_console()
    if not front:
        console.print("There are no results yet.")
        return
    if front.nothing_feasible:
        console.print("No design is feasible yet. These are INFEASIBLE, and violate the constraints least:")
        front.sort(key=lambda trial: trial.violation or 0)
    else:
        some = f"The {len(front)} most different of the" if len(front) < front.total else "The"
        console.print(f"{some} {front.total:,} design{'s' * (front.total > 1)} on the front:")
        front.sort(key=lambda trial: trial.outputs[study.objective_names[0]])
    print_designs(study, front, constraints=front.nothing_feasible)
