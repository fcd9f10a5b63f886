// The selection as CSV, with the columns of `and-server export`.

import { el } from "./dom.js";
import { exact } from "./format.js";

// A spreadsheet would run text that starts with one of these. An apostrophe makes it show the text.
const FORMULA_START = /^'*\s*[=+\-@＝＋－＠]/;

function textCell(text) {
  const safe = FORMULA_START.test(text) ? `'${text}` : text;
  return /[",;\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function downloadCsv(designs, rows, studyName) {
  const columns = [...designs.variables, ...designs.objectives, ...designs.constraints];
  const spellings = columns.map(({ choices, isText }) => choices?.map((choice, at) => (isText[at] ? textCell(choice) : choice)));
  const lines = [`\ufeff${["trial_id", ...columns.map(({ name }) => textCell(name))].join()}\r\n`];
  for (const row of rows) {
    const cells = columns.map((column, at) => {
      const value = designs.value(row, column);
      return spellings[at] ? spellings[at][value] : exact(value);
    });
    lines.push(`${designs.id(row)},${cells.join()}\r\n`);
  }
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  const stem = studyName.replace(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 60);
  el("a", { href, download: `${stem}-${designs.nothingFeasible ? "infeasible" : "selection"}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
