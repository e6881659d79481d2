/** Step 4: making a plan, afresh or from an earlier one, or pricing today's runs. */

import { alerts, card, figures, fileButton, fill, h, heading, labelled, note, notes, row, select } from "../parts.js";
import { changePrice, following, timeLimit } from "../progress.js";
import { ask, get } from "../server.js";
import { refresh, store, unusedName } from "../store.js";
import { dayName } from "../words.js";

export async function planStep(root) {
  const { choice } = store.state;
  const stem = choice.date ? dayName(choice.date).replace(/^(Mon|Tues|Wednes|Thurs|Fri)day$/, "Weekday") : "Plan";
  const name = h("input", { type: "text", value: unusedName(stem), required: true, maxlength: 80 });
  const [limit, price] = [timeLimit(), changePrice(60)];
  const start = h("select", { onchange: () => (price.field.hidden = check.hidden = !start.value) });
  const go = h("button", { class: "primary", value: "plan" }, "Make the plan");
  const check = h("button", { value: "check", title: "Change no duty: see what breaks, and what they are paid now" }, "Only check it");
  const outcome = h("div", { class: "stack" }, h("p", { class: "card vacant" }, "The best plan and the proven bound show here while crewplan searches. You can stop it at any time and keep the best."));

  function offerStarts(chosen) {
    const options = [["", "Nothing: plan afresh"], ...store.scenarios.map((each) => [each.name, each.name])];
    fill(start, [...select(options).options]);
    start.value = options.some(([value]) => value === chosen) ? chosen : "";
    start.onchange();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const body = { name: name.value.trim(), start: start.value || null, time_limit: limit.seconds(), change_price: price.minutes() };
    go.disabled = true;
    await ask("POST", ["jobs", event.submitter.value], { body }).finally(refresh);
  }

  async function done(job, wasWatched) {
    if (!store.scenarios.some((each) => each.name === job.name)) return null;
    if (wasWatched) {
      store.scenario = job.name;
      name.value = unusedName(stem);
      offerStarts(job.kind === "audit" ? job.name : "");
    }
    return result(await get(["scenarios", job.name, "overview"]));
  }

  const loadRuns = (file) => ask("POST", ["uploads", "runs"], { ...file, name: unusedName("Today") }).then(refresh);
  const form = h("form", { class: "stack", onsubmit },
    labelled("Name", name), labelled("Start from", start, "A start keeps its duties where it can, and always its locked ones."), price.field, limit.field, row(go, check));
  const today = [note("A run sheet (CSV or Excel) or a TODS zip. It is checked and priced as a scenario, to edit, compare or start from."), row(fileButton("Load today's runs…", ".csv,.xlsx,.txt,.zip,.json", loadRuns))];
  const routes = choice.routes.length ? `routes ${choice.routes.join(", ")}` : "all routes";
  fill(root,
    heading("Plan", `${choice.date ? `${dayName(choice.date)} ${choice.date}` : "A typical weekday"} of ${choice.feed}, ${routes}, with your places and rules as they are now.`),
    h("div", { class: "beside" }, h("div", { class: "stack" }, card("A new scenario", form), card("Today's runs", today)), outcome));
  offerStarts(sessionStorage.getItem("start"));
  sessionStorage.removeItem("start");
  const follow = following(outcome, ["plan", "audit"], done);
  const onState = (state) => ((go.disabled = check.disabled = Boolean(state.job?.running)), follow(state));
  await onState(store.state);
  return onState;
}

function result(overview) {
  const open = (step, text, kind) => h("a", { class: `button ${kind}`, href: `#${step}`, onclick: () => void (store.scenario = overview.name) }, text);
  return [
    h("section", { class: "card spread" }, h("h2", {}, `${overview.name} is saved`), row(open("print", "Print it", ""), open("edit", "Next: Edit →", "primary"))),
    alerts(overview.alerts),
    figures(overview.figures, "card"),
    overview.workability.length > 0 && card("Workability", figures(overview.workability, "small")),
    overview.notes.length > 0 && card("Worth knowing", notes(overview.notes)),
  ];
}
