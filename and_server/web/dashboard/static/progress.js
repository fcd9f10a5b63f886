// How far a study has come, in the words that the list of studies and a study's page share.

import { bar, el } from "./dom.js";
import { count, counted, wholeDuration } from "./format.js";

const ENDINGS = {
  budget_spent: "The budget is spent.",
  space_exhausted: "Every design was tried.",
  stalled: "The front ceased to improve.",
};
const BETWEEN_TRIALS_SECONDS = 10;

export const finishedCount = (study) => study.completed + study.failed;

export const allFailed = (study) => study.failed > 0 && !study.results;

const isActive = (study, now) => study.running > 0 || now - study.lastActive < BETWEEN_TRIALS_SECONDS;

export function statePill(study, now) {
  const [kind, text] = allFailed(study)
    ? ["failed", "All failed"]
    : study.done
      ? ["completed", "Done"]
      : isActive(study, now)
        ? ["running", "Running"]
        : ["queued", "Waiting for workers"];
  return el("span", { class: `pill ${kind}` }, text);
}

export function shapeText(study) {
  const sizes = ["objective", "variable", "constraint"].filter((noun) => study[`${noun}s`]);
  return [...sizes.map((noun) => counted(study[`${noun}s`], noun)), `algorithm “${study.algorithm}”`].join(" · ");
}

export function progressBar(study) {
  const whole = Math.max(study.budget ?? 0, finishedCount(study) + study.running, 1);
  return bar(...["completed", "failed", "running"].map((state) => [state, study[state] / whole]));
}

export function progressText(study) {
  return [count(finishedCount(study)), study.budget && el("small", {}, ` of ${count(study.budget)}`)];
}

// A figure, and a remark on it.
export function timeLeft(study, now) {
  if (study.done) return ["None", ENDINGS[study.end]];
  if (!study.budget) return ["–", "The study has no budget."];
  if (study.secondsLeft == null) return ["–", "Known after the first result."];
  const silence = now - study.lastActive;
  if (study.running && silence > Math.max(60, 10 * study.usualSeconds)) {
    return ["Unknown", `Nothing has finished for ${wholeDuration(silence)}.`];
  }
  const remark = isActive(study, now) ? "At the latest pace." : "Once workers are back.";
  return [`about ${wholeDuration(study.secondsLeft)}`, remark];
}
