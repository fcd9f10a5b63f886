"""Mesh a tapered arch with eight-node plane-stress elements. Reads params.json and writes mesh.inp."""

import json
import math
from pathlib import Path

SPAN = 4000.0  # mm
ELEMENTS = 16  # along the span; two through the depth
COLUMNS, ROWS = 2 * ELEMENTS + 1, 5

design = json.loads(Path("params.json").read_text())


def node(column, row):
    return column * ROWS + row + 1


def position(column, row):
    along = 2 * column / (COLUMNS - 1) - 1  # -1 and 1 at the supports, 0 at the crown
    height = design["rise"] * (1 - abs(along) ** design["fullness"])
    slope = (
        -design["rise"] * design["fullness"] * math.copysign(abs(along) ** (design["fullness"] - 1), along)
    )
    angle = math.atan2(slope, SPAN / 2)
    depth = design["crown_depth"] + (design["support_depth"] - design["crown_depth"]) * along**2
    across = depth * (row / (ROWS - 1) - 0.5)
    return along * SPAN / 2 - across * math.sin(angle), height + across * math.cos(angle)


lines = ["*NODE, NSET=NALL"]
for column in range(COLUMNS):
    for row in range(ROWS):
        if column % 2 == 0 or row % 2 == 0:
            x, y = position(column, row)
            lines.append(f"{node(column, row)}, {x:.6f}, {y:.6f}, 0")

lines.append("*ELEMENT, TYPE=CPS8R, ELSET=EALL")
corners_then_sides = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
for number in range(2 * ELEMENTS):
    column, row = number // 2 * 2, number % 2 * 2
    nodes = [node(column + right, row + up) for right, up in corners_then_sides]
    lines.append(", ".join(map(str, [number + 1, *nodes])))

for name, column in [("LEFT", 0), ("CROWN", ELEMENTS), ("RIGHT", COLUMNS - 1)]:
    lines += [f"*NSET, NSET={name}", ", ".join(str(node(column, row)) for row in range(ROWS))]

Path("mesh.inp").write_text("\n".join(lines) + "\n")
