// The front that the page holds, and the user's selection within it. Every view of the front draws from here.

import { SHADES } from "./scale.js";

const ROW_PREFIX = 3; // serial number, trial id, violation
export const TRIAL_COLUMN = { name: "trial", role: "trial", offset: 1, whole: true };

function betterWay({ min, max }) {
  return (min == null) === (max == null) ? undefined : min == null ? "min" : "max";
}

// A fixed shuffle by id, so that the sample that is drawn stays the same from one update to the next.
function shuffleKey(id) {
  const mixed = Math.imul(id ^ (id >>> 15), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 13), 0x85ebca6b) >>> 4;
}

export class Designs {
  epoch = "";
  since = 0; // the serial number after the last one received
  count = 0;
  version = 0; // of the rows
  brushes = new Map(); // column to [low, high], in the user's values, so that new rows and scales leave it be
  order = []; // all rows; any start of it is a fair sample that holds the extremes
  selected = []; // the rows within every brush, in that order
  hovered = null; // a trial id, as is `opened`
  opened = null;
  isDragging = false;
  #values = new Float64Array(0);
  #rowOfId = null;
  #onChange;

  constructor(described, onChange) {
    this.#onChange = onChange;
    this.width = ROW_PREFIX + described.length;
    const byName = new Map();
    described.forEach((column, at) => {
      const better = column.rule && betterWay(column.rule);
      if (byName.has(column.name)) byName.get(column.name).rule = column.rule;
      else byName.set(column.name, { better, ...column, offset: ROW_PREFIX + at, position: at });
    });
    [this.variables, this.objectives, this.constraints] = ["variable", "objective", "constraint"].map((role) =>
      [...byName.values()].filter((column) => column.role === role),
    );
    this.violation = { name: "total violation", role: "violation", offset: 2, better: "min" };
    this.colourColumn = this.objectives[0];
  }

  get columns() {
    return [
      ...(this.nothingFeasible ? [this.violation] : []),
      ...this.objectives,
      ...this.constraints,
      ...this.variables,
    ];
  }

  value(row, column) {
    return this.#values[row * this.width + column.offset];
  }

  id(row) {
    return this.value(row, TRIAL_COLUMN);
  }

  rowOf(id) {
    if (id == null) return undefined;
    this.#rowOfId ??= new Map(Array.from({ length: this.count }, (_, row) => [this.id(row), row]));
    return this.#rowOfId.get(id);
  }

  // In the order of a trial's `values`.
  valuesOf(row) {
    return this.#values.slice(row * this.width + ROW_PREFIX, (row + 1) * this.width);
  }

  take({ epoch, front, rows, kept }) {
    const { width } = this;
    let count = 0;
    for (let row = 0; row < this.count; row++) {
      const serial = this.#values[row * width];
      if (!(kept[serial >> 3] & (128 >> (serial & 7)))) continue;
      if (count < row) this.#values.copyWithin(count * width, row * width, (row + 1) * width);
      count++;
    }
    this.epoch = epoch;
    this.since = rows.length ? rows[rows.length - width] + 1 : front.since;
    if (count === this.count && !rows.length) return;
    if (count * width + rows.length > this.#values.length) {
      const grown = new Float64Array(Math.ceil(1.3 * (count * width + rows.length)));
      grown.set(this.#values.subarray(0, count * width));
      this.#values = grown;
    }
    this.#values.set(rows, count * width);
    this.count = count + front.rows;
    this.nothingFeasible = front.nothingFeasible;
    if (!this.nothingFeasible) {
      this.brushes.delete(this.violation);
      if (this.colourColumn === this.violation) this.colourColumn = this.objectives[0];
    }
    this.#rowOfId = null;
    this.version++;
    this.#survey();
    this.#select();
  }

  // Finds each column's extent, and the order of the rows.
  #survey() {
    const { width, count } = this;
    const values = this.#values;
    const [lowest, highest] = [new Uint32Array(width), new Uint32Array(width)];
    const [low, high] = [values.slice(0, width), values.slice(0, width)];
    for (let row = 1, at = width; row < count; row++) {
      for (let offset = 0; offset < width; offset++, at++) {
        if (values[at] < low[offset]) ((low[offset] = values[at]), (lowest[offset] = row));
        else if (values[at] > high[offset]) ((high[offset] = values[at]), (highest[offset] = row));
      }
    }
    for (const column of this.columns) {
      const [from, to] = (column.extent = [low[column.offset], high[column.offset]]);
      const narrowness = Math.floor(Math.log10(Math.max(-from, to) / (to - from)));
      column.digits = 4 + (Number.isFinite(narrowness) ? Math.max(0, narrowness - 1) : 0);
    }
    const extremes = new Set(this.objectives.flatMap(({ offset }) => [lowest[offset], highest[offset]]));
    const ROWS = 2 ** 24;
    const keys = new Float64Array(count).map(
      (_, row) => (extremes.has(row) ? 0 : shuffleKey(this.id(row))) * ROWS + row,
    );
    this.order = new Uint32Array(keys.sort().map((key) => key % ROWS));
  }

  #select() {
    this.isSelected = new Uint8Array(this.count).fill(1);
    for (const [column, [low, high]] of this.brushes) {
      for (let row = 0; row < this.count; row++) {
        const value = this.value(row, column);
        if (value < low || value > high) this.isSelected[row] = 0;
      }
    }
    this.selected = this.brushes.size ? this.order.filter((row) => this.isSelected[row]) : this.order;
    this.#onChange("selection");
  }

  // Each is [column, range]. No range removes the column's brush.
  brush(...changes) {
    for (const [column, range] of changes) {
      if (range) this.brushes.set(column, [Math.min(...range), Math.max(...range)]);
      else this.brushes.delete(column);
    }
    this.#select();
  }

  // Changes `colourColumn`, or the like, and has the views follow.
  restyle(settings = {}) {
    Object.assign(this, settings);
    this.#onChange("selection");
  }

  // Changes `hovered` or `opened`.
  mark(key, id) {
    if (this[key] === id) return;
    this[key] = id;
    this.#onChange(key);
  }

  // The rows to draw on top, each with its class.
  marked() {
    return ["opened", "hovered"].map((key) => [key, this.rowOf(this[key])]).filter(([, row]) => row != null);
  }

  // By rank, so that a few wild values do not leave all the rest one colour.
  shading() {
    const column = this.colourColumn;
    const sample = Float64Array.from(this.order.slice(0, 1000), (row) => this.value(row, column));
    const levels = [...new Set(sample.sort())];
    const cuts = SHADES.map((_, at) => levels[Math.round((at / (SHADES.length - 1)) * (levels.length - 1))]);
    return (row) => {
      const value = this.value(row, column);
      const rank = levels.length > 1 ? cuts.findLastIndex((cut) => cut <= value) : 8;
      return SHADES.at(column.better === "min" ? -1 - Math.max(0, rank) : Math.max(0, rank));
    };
  }
}
