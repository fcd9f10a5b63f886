// The page of one study.

import { ConvergencePlot } from "./convergence.js";
import { Designs } from "./designs.js";
import { TrialPanel } from "./details.js";
import { el, emptyState, refill } from "./dom.js";
import { count, counted } from "./format.js";
import { Activity, drawTiles } from "./overview.js";
import { allFailed, shapeText, statePill } from "./progress.js";
import { ScatterPlot } from "./scatter.js";
import { DesignTable } from "./table.js";
import { TradeOffs } from "./tradeoffs.js";

function whyNoDesigns({ study, failures }) {
  if (allFailed(study)) {
    const reason = failures[0] && ["The most common reason is ", el("q", {}, failures[0].summary), ". "];
    const advice = [
      "Open the latest failure below for its log and folder. ",
      el("code", {}, "and-server check"),
      " tries the simulator once.",
    ];
    return emptyState(
      study.failed > 1 ? `All ${count(study.failed)} simulations failed` : "The first simulation failed",
      reason,
      advice,
    );
  }
  if (study.running)
    return emptyState("No results yet", "The trade-offs appear here when the first simulation finishes.");
  return emptyState(
    "No results yet",
    "Start workers with ",
    el("code", {}, "and-server worker"),
    ", or ask for trials from a client.",
  );
}

export class StudyPage {
  #heading = el("div", { class: "heading" });
  #tiles = el("div", { class: "tiles" });
  #notices = el("div", { id: "notices", role: "status" });
  #lag = el("p", { id: "catching-up" }); // it comes and goes, so it floats and moves nothing else
  #empty = el("section", { class: "card" });
  #due = new Set();

  constructor(frame, source) {
    this.source = source;
    this.shape = JSON.stringify(frame.columns);
    const designs = (this.designs = new Designs(frame.columns, (what) => this.#schedule(what)));
    this.views = [new TradeOffs(designs), new ScatterPlot(designs), new DesignTable(designs, frame.study.name)];
    const [tradeOffs, scatter, table] = this.views;
    this.table = table;
    this.convergence = new ConvergencePlot(designs.objectives, frame.convergence.isEstimate);
    this.activity = new Activity(frame.study.constraints > 0, (id) => designs.mark("opened", id));
    this.panel = new TrialPanel(designs, source);
    this.plots = el(
      "div",
      { class: "stack" },
      tradeOffs.element,
      el("div", { class: "row" }, scatter.element, this.convergence.element),
      table.element,
    );
    const page = el(
      "div",
      { class: "stack" },
      this.#heading,
      this.#tiles,
      this.#notices,
      this.#empty,
      this.plots,
      this.activity.element,
    );
    this.element = el("div", { class: "beside" }, page, this.panel.element, this.#lag);
    let width = null;
    new ResizeObserver(() => {
      if (width !== null && width !== page.clientWidth) this.#schedule("selection", "curve");
      width = page.clientWidth;
    }).observe(page);
  }

  take(frame) {
    const { study, now } = (this.frame = frame);
    this.designs.take(frame);
    refill(
      this.#heading,
      el("h1", {}, study.name),
      statePill(study, now),
      el("p", { class: "note" }, shapeText(study)),
    );
    drawTiles(this.#tiles, frame);
    this.activity.draw(frame);
    this.#drawNotices();
    this.plots.hidden = !this.designs.count;
    this.#empty.hidden = !this.plots.hidden;
    if (this.plots.hidden) refill(this.#empty, whyNoDesigns(frame));
    if (this.panel.showsRunningTrial) this.panel.follow();
    this.#due.add("curve");
    this.#redraw();
  }

  #drawNotices() {
    const { front, study } = this.frame;
    const held = this.designs.count;
    const notice = (kind, title, text) => el("p", { class: `notice ${kind}` }, el("b", {}, title), " ", text);
    const isBehind = front.covered < study.results;
    const isPartial = this.source.isLive && (isBehind || held < front.size);
    this.table.isPartial = isPartial;
    refill(
      this.#notices,
      front.nothingFeasible &&
        !study.feasible &&
        notice(
          "warning",
          study.done ? "Nothing is feasible." : "Nothing is feasible yet.",
          `Shown instead: the ${counted(held, "design")} with the least violation.`,
        ),
      front.isCut &&
        notice(
          "warning",
          "The front is too large for this page.",
          `These are its latest ${count(front.size)} designs; "and-server export --front" gives it exactly.`,
        ),
      !this.source.isLive &&
        held < front.size &&
        notice(
          "",
          "The front is thinned.",
          `This report holds the ${count(held)} most different of its ${count(front.size)} designs, chosen by AnD.`,
        ),
    );
    const lag = isBehind
      ? `The front covers ${count(front.covered)} of ${count(study.results)} results. Workers come first on a busy server.`
      : `${count(held)} of the front's ${count(front.size)} designs are loaded.`;
    refill(this.#lag, isPartial && [el("b", {}, "Catching up. "), lag]);
  }

  #schedule(...what) {
    if (!this.#due.size) requestAnimationFrame(() => this.#redraw());
    for (const part of what) this.#due.add(part);
  }

  #redraw() {
    const due = this.#due;
    this.#due = new Set();
    if (due.has("opened")) this.panel.follow();
    if (this.plots.hidden || !due.size) return;
    for (const view of this.views) due.has("selection") ? view.draw() : view.drawMarks();
    if (due.has("curve")) this.convergence.draw(this.frame);
  }
}
