// Parallel coordinates of the front. Better is up on every axis that has a better.

import { blankCanvas, el, fill, svg, watchPointer } from "./dom.js";
import { clamp, fitted, ruleText, textWidth } from "./format.js";
import { UNSELECTED_SHADE, makeScale } from "./scale.js";

const PLOT = { height: 392, top: 62, bottom: 372, left: 104, right: 56, narrowestGap: [62, 84] };
const GRAB_PIXELS = 12;
const MOST_SEGMENTS = 12_000; // drawn in a moment even without a graphics card
const MOST_LINES = 1500;

function axisNote(column) {
  if (column.role === "objective") return column.better;
  return column.rule ? ruleText(column.rule) : column.role === "variable" ? "variable" : "";
}

export class ParallelPlot {
  #grey = el("canvas");
  #lines = el("canvas");
  #marks = svg("g");
  #frame = svg("g");
  #overlay = svg("svg", { role: "img", "aria-label": "Parallel coordinates of the front" }, this.#marks, this.#frame);
  #greyDrawnFor = "";
  #axes = [];
  #drawn = [];
  element = el("div", { class: "plot wide" }, this.#grey, this.#lines, this.#overlay);

  constructor(designs) {
    this.designs = designs;
    watchPointer(this.#overlay, {
      press: (at) => this.#press(at),
      click: (at) => this.#click(at),
      hover: (at) => designs.mark("hovered", at && !this.#axisAt(at) ? this.#trialAt(at) : null),
      release: () => designs.restyle({ isDragging: false }),
    });
  }

  // Returns how many of the selected lines it drew.
  draw(columns) {
    const { designs } = this;
    const room = this.element.clientWidth - PLOT.left - PLOT.right;
    const longest = Math.max(...columns.map((column) => textWidth(column.name)));
    const gap = Math.max(clamp(longest / 2 + 4, ...PLOT.narrowestGap), room / Math.max(1, columns.length - 1));
    const width = PLOT.left + PLOT.right + Math.max(room, gap * (columns.length - 1));
    this.#axes = columns.map((column, at) => {
      const ends = column.better === "min" ? [PLOT.top, PLOT.bottom] : [PLOT.bottom, PLOT.top];
      const x = PLOT.left + (columns.length > 1 ? at * gap : room / 2);
      return { column, x, scale: makeScale(column, column.extent, ...ends) };
    });
    const most = Math.min(MOST_LINES, Math.round(MOST_SEGMENTS / columns.length));
    const greyFor = designs.brushes.size
      ? [designs.version, width, ...columns.map((column) => column.offset)].join()
      : "";
    if (greyFor !== this.#greyDrawnFor) {
      const rows = greyFor ? designs.order.slice(0, most / 2) : [];
      this.#stroke(blankCanvas(this.#grey, width, PLOT.height), rows, () => UNSELECTED_SHADE, 0.3);
      this.#greyDrawnFor = greyFor;
    }
    this.#drawn = designs.selected.slice(0, most);
    this.#stroke(blankCanvas(this.#lines, width, PLOT.height), this.#drawn, designs.shading(), 1);
    Object.assign(this.#overlay.style, { width: `${width}px`, height: `${PLOT.height}px` });
    const isCrowded = longest > gap - 8;
    fill(
      this.#frame,
      svg(
        "text",
        { class: "hint", transform: `translate(14 ${PLOT.top}) rotate(-90)`, "text-anchor": "end" },
        "better →",
      ),
      this.#axes.map((axis, at) => this.#axis(axis, gap, isCrowded, at % 2, width)),
    );
    this.drawMarks();
    return this.#drawn.length;
  }

  drawMarks() {
    const line = ([kind, row]) => {
      const points = this.#points(row).join(" ");
      return [svg("polyline", { class: "halo", points }), svg("polyline", { class: `mark ${kind}`, points })];
    };
    fill(this.#marks, this.designs.marked().map(line));
  }

  #points(row) {
    const points = this.#axes.map(({ column, x, scale }) => [x, scale.at(this.designs.value(row, column))]);
    return points.length > 1 ? points : [-30, 30].map((side) => [points[0][0] + side, points[0][1]]);
  }

  #stroke(context, rows, shadeOf, strength) {
    context.globalAlpha = strength * clamp(9 / Math.sqrt(rows.length), 0.3, 0.9);
    context.lineWidth = rows.length > 120 ? 1 : 1.5; // a hairline is several times quicker
    for (const row of rows) {
      context.strokeStyle = shadeOf(row);
      context.beginPath();
      for (const [x, y] of this.#points(row)) context.lineTo(x, y);
      context.stroke();
    }
  }

  #brushPixels({ column, scale }) {
    return this.designs.brushes
      .get(column)
      ?.map(scale.at)
      .sort((a, b) => a - b);
  }

  #axis(axis, gap, isCrowded, isOdd, width) {
    const { column, x, scale } = axis;
    const band = this.#brushPixels(axis);
    const nameRoom = Math.min((isCrowded ? 2 : 1) * gap - 8, 320);
    const name = fitted(column.name, nameRoom);
    const half = textWidth(name) / 2;
    const tick = (value) => [
      svg("line", { x1: -4, x2: 0, y1: scale.at(value), y2: scale.at(value) }),
      svg(
        "text",
        { class: "tick", x: -8, y: scale.at(value) + 4, "text-anchor": "end" },
        fitted(scale.label(value), Math.min(gap + 8, 90)),
      ),
    ];
    return svg(
      "g",
      { class: `axis ${column.role}`, transform: `translate(${x} 0)`, "data-name": column.name },
      svg(
        "text",
        { class: "name", x: clamp(x, half, width - half) - x, y: isCrowded && isOdd ? 14 : 30 },
        name,
        svg("title", {}, column.name),
      ),
      svg("text", { class: "hint", y: 45, "text-anchor": "middle" }, fitted(axisNote(column), Math.min(gap, 110))),
      svg("line", { y1: PLOT.top, y2: PLOT.bottom }),
      scale.ticks.map(tick),
      svg("rect", {
        class: "grab",
        x: -GRAB_PIXELS,
        width: 2 * GRAB_PIXELS,
        y: PLOT.top - 10,
        height: PLOT.bottom - PLOT.top + 20,
      }),
      band && svg("rect", { class: "brush", x: -6, width: 12, rx: 3, y: band[0] - 1, height: band[1] - band[0] + 2 }),
    );
  }

  #axisAt({ x, y }) {
    return y >= PLOT.top - 10 && this.#axes.find((axis) => Math.abs(axis.x - x) <= GRAB_PIXELS);
  }

  #trialAt({ x, y }) {
    const next = this.#axes.findIndex((axis) => axis.x > x);
    if (next < 1) return null;
    const [left, right] = this.#axes.slice(next - 1, next + 1);
    const along = (x - left.x) / (right.x - left.x);
    let [nearest, distance] = [null, 7];
    for (const row of this.#drawn) {
      const [from, to] = [left, right].map(({ column, scale }) => scale.at(this.designs.value(row, column)));
      const off = Math.abs(from + along * (to - from) - y) / Math.hypot(1, (to - from) / (right.x - left.x));
      if (off < distance) [nearest, distance] = [this.designs.id(row), off];
    }
    return nearest;
  }

  // A drag starts a brush; on a brush it moves it, and on its edge resizes it.
  #press(from) {
    const axis = this.#axisAt(from);
    if (!axis) return null;
    const band = this.#brushPixels(axis);
    const edge = band ? band.findIndex((y) => Math.abs(y - from.y) <= 4) : -1;
    const isInside = band && edge < 0 && from.y > band[0] && from.y < band[1];
    return ({ y }) => {
      const shift = isInside && clamp(y - from.y, PLOT.top - band[0], PLOT.bottom - band[1]);
      const ends = isInside ? band.map((end) => end + shift) : [edge < 0 ? from.y : band[1 - edge], y];
      const range = ends.map(axis.scale.valueAt);
      this.designs.isDragging = true;
      this.designs.brush([axis.column, range[0] === range[1] ? null : range]);
    };
  }

  #click(at) {
    const axis = this.#axisAt(at);
    if (axis) this.designs.brush([axis.column, null]);
    else this.designs.mark("opened", this.#trialAt(at));
  }
}
