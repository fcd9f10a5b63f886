// The panel that shows one trial.

import { el, fill } from "./dom.js";
import { breaksRule, count, duration, moment, ruleText, valueText } from "./format.js";

function factList(title, rows) {
  const shown = rows.filter(Boolean);
  const line = ([name, value, remark, isBroken]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, name, remark && el("small", {}, remark)),
      el("td", { class: isBroken && "broken" }, value),
    );
  return shown.length > 0 && [el("h3", {}, title), el("table", {}, shown.map(line))];
}

export class TrialPanel {
  #title = el("h2");
  #body = el("div");
  #allDigits = el("input", { type: "checkbox", onchange: () => this.#draw() });
  #trial = null;

  constructor(designs, source) {
    this.designs = designs;
    this.source = source;
    const close = () => designs.mark("opened", null);
    addEventListener("keydown", (event) => event.key === "Escape" && close());
    const header = el("header", {}, this.#title, el("button", { "aria-label": "Close", onclick: close }, "×"));
    const digits = el("label", {}, this.#allDigits, "Show every digit");
    this.element = el(
      "aside",
      { id: "details", hidden: true, "aria-label": "Trial details" },
      header,
      this.#body,
      digits,
    );
  }

  get showsRunningTrial() {
    return ["running", "queued"].includes(this.#trial?.state);
  }

  async follow() {
    const { designs } = this;
    const id = designs.opened;
    const found = id == null ? null : await this.source.trial(id).catch((error) => ({ id, error }));
    if (id !== designs.opened || JSON.stringify(found) === JSON.stringify(this.#trial)) return;
    this.#trial = found;
    const row = designs.rowOf(id);
    if (found && row != null) {
      found.values ??= designs.valuesOf(row);
      found.violation ??= designs.value(row, designs.violation);
    }
    this.element.hidden = !found;
    if (found) this.#draw();
  }

  #draw() {
    const { designs } = this;
    const trial = this.#trial;
    const values = trial.values ?? [];
    const digits = (column) => (this.#allDigits.checked ? Infinity : 2 + (column.digits ?? 4));
    const line = (column) => {
      const value = values[column.position];
      const remark = [column.role === "objective" && column.better, column.rule && ruleText(column.rule)]
        .filter(Boolean)
        .join(", ");
      return (
        value != null && [
          column.name,
          valueText(column, value, digits(column)),
          remark || null,
          column.rule && breaksRule(column.rule, value),
        ]
      );
    };
    const state = trial.state === "completed" && trial.violation > 0 ? "infeasible" : trial.state;
    fill(this.#title, `Trial ${trial.id}`, state && el("span", { class: `pill ${state}` }, state));
    fill(
      this.#body,
      trial.error && el("p", { class: "broken" }, `It could not be fetched: ${trial.error.message}`),
      trial.failure && [el("h3", {}, "Reason"), el("pre", {}, trial.failure)],
      trial.folder && [el("h3", {}, "Folder"), el("pre", { class: "folder" }, trial.folder)],
      factList("Objectives", designs.objectives.map(line)),
      factList("Constraints", designs.constraints.map(line)),
      factList("Variables", designs.variables.map(line)),
      factList("Other outputs", [
        ...(trial.extras ?? []),
        trial.moreExtras && ["…", `and ${count(trial.moreExtras)} more`],
      ]),
      factList("Run", [
        trial.imported && ["origin", "imported"],
        trial.worker && ["worker", trial.worker],
        trial.attempts && ["attempts", String(trial.attempts)],
        trial.started && ["started", moment(trial.started)],
        trial.started && trial.finished && ["took", duration(trial.finished - trial.started)],
      ]),
    );
  }
}
