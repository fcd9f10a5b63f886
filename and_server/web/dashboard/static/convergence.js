// Hypervolume, or the best value of one objective, against simulations.

import { card, el, fill, pointerAt, refill, svg } from "./dom.js";
import { count, counted, rounded } from "./format.js";
import { GRID_HEIGHT, drawGrid } from "./grid.js";

export class ConvergencePlot {
  #grid = svg("g");
  #curve = svg("g");
  #readout = svg("g");
  #picture = svg(
    "svg",
    { height: GRID_HEIGHT, role: "img", "aria-label": "Convergence" },
    this.#grid,
    this.#curve,
    this.#readout,
  );
  #plot = el("div", { class: "plot" }, this.#picture);
  #note = el("p", { class: "note" });
  #menu = el("select", { "aria-label": "Measure", onchange: () => this.draw(this.frame) });
  #points = [];
  element = card("convergence", "Convergence", el("div", { class: "tools" }, this.#menu), this.#plot, this.#note);

  constructor(objectives, isEstimate) {
    this.objectives = objectives;
    this.titles = [
      isEstimate ? "hypervolume (estimated)" : "hypervolume",
      ...objectives.map(({ name }) => `best ${name}`),
    ];
    fill(
      this.#menu,
      this.titles.map((title) => el("option", {}, title)),
    );
    this.#menu.selectedIndex = objectives.length === 1 ? 1 : 0;
    this.#picture.addEventListener("pointermove", (event) => this.#read(pointerAt(this.#picture, event).x));
    this.#picture.addEventListener("pointerleave", () => this.#read(Infinity));
  }

  draw(frame) {
    this.frame = frame;
    const { curve, convergence, study } = frame;
    const chosen = this.#menu.selectedIndex;
    const stride = 2 + this.objectives.length;
    const points = Array.from({ length: convergence.points }, (_, at) => [
      curve[at * stride],
      curve[at * stride + 1 + chosen],
    ]);
    const values = points.length ? points.map(([, value]) => value) : [0, 1];
    const finished = study.completed + study.failed;
    const { x, y, box } = (this.scales = drawGrid(
      this.#grid,
      this.#plot.clientWidth,
      { column: { whole: true }, extent: [0, Math.max(1, finished)], title: "simulations" },
      {
        column: this.objectives[chosen - 1] ?? {},
        extent: [Math.min(...values), Math.max(...values)],
        title: this.titles[chosen],
      },
    ));
    if (points.length && convergence.covered === study.results) points.push([finished, values.at(-1)]);
    const steps = points
      .map(([across, up], at) => (at ? `H${x.at(across)}V${y.at(up)}` : `M${x.at(across)} ${y.at(up)}`))
      .join("");
    const middle = { x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 - 8 };
    fill(
      this.#curve,
      points.length
        ? [
            svg("path", { class: "under", d: `${steps}V${box.bottom}H${x.at(points[0][0])}Z` }),
            svg("path", { class: "curve", d: steps }),
          ]
        : svg("text", { class: "name", ...middle }, "The curve starts with the first feasible design."),
    );
    this.#points = points;
    this.#read(Infinity);
    this.#explain(chosen);
  }

  #read(pixel) {
    const { x, y, box } = this.scales;
    const point = this.#points.findLast(([across]) => x.at(across) <= pixel) ?? this.#points[0];
    if (!point) return fill(this.#readout);
    const [across, up] = point;
    const place = {
      x: box.right - 8,
      y: this.objectives[this.#menu.selectedIndex - 1]?.better === "min" ? box.top + 18 : box.bottom - 10,
    };
    fill(
      this.#readout,
      svg("circle", { class: "point", cx: x.at(across), cy: y.at(up), r: 4 }),
      svg(
        "text",
        { class: "tick readout", "text-anchor": "end", ...place },
        `${rounded(up)} after ${counted(across, "simulation")}`,
      ),
    );
  }

  #explain(chosen) {
    const { convergence, study } = this.frame;
    const { covered, isSettled, opening, reference } = convergence;
    const corner = reference?.map((value, at) => `${this.objectives[at].name} = ${rounded(value)}`).join("\n");
    const scale = isSettled
      ? `The first ${opening} results fixed the scale, so no earlier point moves.`
      : study.done
        ? "The scale is that of these few results."
        : `The scale is provisional until there are ${opening} results.`;
    refill(
      this.#note,
      covered < study.results && el("b", {}, `Catching up: ${count(covered)} of ${count(study.results)} results. `),
      chosen
        ? "The best feasible value so far."
        : corner && [scale, " ", el("abbr", { title: corner }, "Reference point")],
    );
  }
}
