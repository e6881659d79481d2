/** A job while it runs: the best plan and the bound so far, and the way to stop it. */

import { button, figures, fill, h, labelled, note, problem, row, select } from "./parts.js";
import { ask } from "./server.js";
import { svg } from "./shared.js";
import { refresh } from "./store.js";
import { capital, number } from "./words.js";

const PLOT = { width: 720, height: 190, left: 56, top: 12, bottom: 24 };
const LIMITS = [[15, "15 seconds"], [60, "1 minute"], [300, "5 minutes"], [1800, "30 minutes"], ["", "Until it stops gaining"]];

const stopwatch = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

export function timeLimit(seconds = 60) {
  const control = select(LIMITS, seconds);
  return { field: labelled("Search for at most", control), seconds: () => Number(control.value) || null };
}

export function changePrice(minutes, what = "duty") {
  const control = h("input", { type: "number", min: 0, max: 1e6, value: minutes, required: true });
  const field = labelled(`Change a ${what} only to save, in paid minutes`, control, "0 takes every gain. More keeps more as it is.");
  return { field, minutes: () => Number(control.value) };
}

export const failure = (job) => problem(`“${job.name}” is not done: ${job.error.replace(/\.$/, "")}. Your other work is as it was`);

/** The buttons stay the same elements throughout, so that a click is never lost to a redraw. */
export function progressPanel() {
  const stop = (keep) => ask("POST", ["jobs", "stop"], { keep }).then(refresh);
  const [title, live] = [h("h2"), h("div", { class: "stack" })];
  const keep = button("Stop and keep the best", () => stop(true), { class: "primary" });
  const element = h("section", { class: "card stack progress" }, title, live, row(keep, button("Cancel", () => stop(false))));
  function show(job) {
    const [last, plans] = [job.course.at(-1), job.course.filter((each) => each.duties !== null)];
    title.textContent = `${job.name}: ${job.stopping ? "finishing" : (last?.phase ?? "starting")}…`;
    keep.disabled = job.stopping || !plans.length;
    const bar = h("progress", job.time_limit && last ? { max: job.time_limit, value: job.seconds } : {});
    const slow = !plans.length && job.kind !== "audit" && job.seconds > 8 && note("The first search on a computer takes a minute or two longer, to compile itself.");
    fill(live, figures(standing(job, plans.at(-1)), "small"), bar, slow, job.kind !== "roster" && plans.length > 0 && plot(job, plans));
  }
  return { element, show };
}

function measureOf(job) {
  return job.objective === "pay" ? ["cost", "cost_lower_bound", "cost"] : ["duties", "duties_lower_bound", "duties"];
}

function standing(job, best) {
  const [value, bound, unit] = measureOf(job);
  const gap = best?.[bound] ? `${number(Math.max(100 * (best[value] / best[bound] - 1), 0), 1)}%` : "–";
  const other = best && (unit === "cost" ? `${number(best.duties)} duties` : `at a cost of ${number(best.cost)}`);
  return [
    { label: `Best ${unit}`, value: best ? number(best[value]) : "–", note: other },
    { label: "Lower bound", value: best?.[bound] ? number(best[bound]) : "–", note: "no legal plan is below it" },
    { label: "Gap", value: gap, note: "the most that is left to gain" },
    { label: "Time", value: stopwatch(job.seconds), note: job.time_limit && `of ${stopwatch(job.time_limit)}` },
  ];
}

function plot(job, plans) {
  const [value, bound, unit] = measureOf(job);
  const series = [value, bound].map((key) => plans.filter((each) => each[key]).map((each) => [each.seconds, each[key]]));
  const values = series.flat().map(([, each]) => each);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const [first, now] = [plans[0].seconds, Math.max(job.seconds, plans.at(-1).seconds + 0.1)];
  const x = (seconds) => PLOT.left + ((PLOT.width - PLOT.left) * (seconds - first)) / (now - first);
  const y = (each) => PLOT.top + (PLOT.height - PLOT.top - PLOT.bottom) * (high > low ? (high - each) / (high - low) : 0.5);
  const path = (points) => `${points.map(([t, each], at) => (at ? `H${x(t)}V${y(each)}` : `M${x(t)},${y(each)}`)).join("")}H${PLOT.width}`;
  const levels = [...new Set([low, high])].map((each) => [
    svg("path", { class: "grid", d: `M${PLOT.left},${y(each)}H${PLOT.width}` }),
    svg("text", { x: PLOT.left - 8, y: y(each) + 4, "text-anchor": "end" }, number(each)),
  ]);
  const lines = series.map((points, at) => points.length > 0 && svg("path", { class: `series-${at}`, d: path(points) }));
  const caption = svg("text", { x: PLOT.left, y: PLOT.height - 4 }, `${capital(unit)} over the search: the best plan in blue, the bound dashed`);
  return svg("svg", { class: "plot", viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img" }, levels, lines, caption);
}

/** Shows a job of these kinds in `place` while it runs, and then its failure or what `done` gives. */
export function following(place, kinds, done) {
  const panel = progressPanel();
  let ended = null;
  return async ({ job }) => {
    if (!kinds.includes(job?.kind) || job.id === ended) return;
    if (job.running) {
      if (!panel.element.isConnected) fill(place, panel.element);
      return panel.show(job);
    }
    ended = job.id;
    const content = job.error ? failure(job) : await done(job, panel.element.isConnected);
    if (ended === job.id) fill(place, content);
  };
}
