// Any two columns of the front against each other. A dragged box brushes both.

import { blankCanvas, card, columnMenu, el, fill, svg, watchPointer } from "./dom.js";
import { clamp, count } from "./format.js";
import { GRID_HEIGHT, drawGrid } from "./grid.js";
import { UNSELECTED_SHADE } from "./scale.js";

const MOST_POINTS = 5000;

export class ScatterPlot {
  #grid = svg("svg", { height: GRID_HEIGHT });
  #canvas = el("canvas");
  #overlay = svg("svg", { height: GRID_HEIGHT, class: "grab", role: "img", "aria-label": "Scatter plot of the front" });
  #plot = el("div", { class: "plot" }, this.#grid, this.#canvas, this.#overlay);
  #menus = el("div", { class: "tools" });
  #menuSize = 0;
  #note = el("p", { class: "note" });
  #drawn = [];
  element = card("scatter", "Two at a time", this.#menus, this.#plot, this.#note);

  constructor(designs) {
    this.designs = designs;
    const [first, second] = designs.objectives;
    this.pair = second ? [first, second] : [designs.variables[0], first];
    watchPointer(this.#overlay, {
      press: (from) => (to) => {
        const { x, y } = this.scales;
        const range = (scale, ...ends) =>
          scale.valueAt(ends[0]) === scale.valueAt(ends[1]) ? null : ends.map(scale.valueAt);
        designs.isDragging = true;
        designs.brush([this.pair[0], range(x, from.x, to.x)], [this.pair[1], range(y, from.y, to.y)]);
      },
      click: (at) => designs.mark("opened", this.#trialAt(at)),
      hover: (at) => designs.mark("hovered", at && this.#trialAt(at)),
      release: () => designs.restyle({ isDragging: false }),
    });
  }

  draw() {
    const { designs, pair } = this;
    this.#offer(designs.columns);
    const width = this.#plot.clientWidth;
    this.scales = drawGrid(
      this.#grid,
      width,
      ...pair.map((column) => ({ column, extent: column.extent, title: column.name })),
    );
    const context = blankCanvas(this.#canvas, width, GRID_HEIGHT);
    const dots = (rows, shadeOf, alpha) => {
      const radius = clamp(45 / Math.sqrt(rows.length), 1.6, 4);
      context.globalAlpha = alpha;
      for (const row of rows) {
        context.fillStyle = shadeOf(row);
        context.beginPath();
        context.arc(...this.#place(row), radius, 0, 2 * Math.PI);
        context.fill();
      }
    };
    if (designs.brushes.size) dots(designs.order.slice(0, MOST_POINTS / 2), () => UNSELECTED_SHADE, 0.25);
    this.#drawn = designs.selected.slice(0, MOST_POINTS);
    dots(this.#drawn, designs.shading(), 0.85);
    this.#note.textContent =
      this.#drawn.length < designs.selected.length
        ? `A sample of ${count(this.#drawn.length)} of the ${count(designs.selected.length)} points.`
        : "Drag a box to select. Click a point for its details.";
    this.drawMarks();
  }

  drawMarks() {
    const { designs, pair, scales } = this;
    const [across, up] = [scales.x, scales.y].map((scale, at) =>
      (designs.brushes.get(pair[at]) ?? [-Infinity, Infinity]).map(scale.at),
    );
    const ring = ([kind, row]) => {
      const [cx, cy] = this.#place(row);
      return ["halo", `mark ${kind}`].map((look) => svg("circle", { class: look, cx, cy, r: 6 }));
    };
    fill(
      this.#overlay,
      pair.some((column) => designs.brushes.has(column)) &&
        svg("rect", {
          class: "brush area",
          x: across[0],
          width: across[1] - across[0],
          y: up[1],
          height: up[0] - up[1],
        }),
      designs.marked().map(ring),
    );
  }

  // The menus are rebuilt only when the columns change, so that an update does not close an open one.
  #offer(columns) {
    if (columns.length === this.#menuSize) return;
    this.#menuSize = columns.length;
    const menu = (label, at) => {
      if (!columns.includes(this.pair[at])) this.pair[at] = columns[at];
      return columnMenu(label, columns, this.pair[at], (column) => {
        this.pair[at] = column;
        this.draw();
      });
    };
    fill(this.#menus, ["x", "y"].map(menu));
  }

  #place(row) {
    return [this.scales.x, this.scales.y].map((scale, at) => scale.at(this.designs.value(row, this.pair[at])));
  }

  #trialAt({ x, y }) {
    let [nearest, distance] = [null, 10];
    for (const row of this.#drawn) {
      const [across, up] = this.#place(row);
      const off = Math.hypot(across - x, up - y);
      if (off < distance) [nearest, distance] = [this.designs.id(row), off];
    }
    return nearest;
  }
}
