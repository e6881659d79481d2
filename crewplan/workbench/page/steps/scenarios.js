/** Step 6: the scenarios, and those that are ticked side by side. */

import { button, card, dialog, fill, grid, h, heading, labelled, note, notes, problem, row } from "../parts.js";
import { ask, get, latestOnly } from "../server.js";
import { refresh, store, unusedName } from "../store.js";
import { number } from "../words.js";

const LEAD = "Tick two or more to compare them. For next season, load its feed under Feed, come back, and choose Replan.";
const signature = ({ scenarios }) => scenarios.map((each) => `${each.name} ${each.revision}`).join();

export async function scenariosStep(root, { again }) {
  const [shown, all] = [signature(store.state), store.state.scenarios];
  const overviews = await Promise.all(all.map((each) => (each.error ? each : get(["scenarios", each.name, "overview"]).catch((error) => ({ ...each, error: error.message })))));
  const usable = overviews.filter((each) => !each.error);
  const sameDay = usable.filter((each) => each.day === usable.find(({ name }) => name === store.scenario)?.day);
  const ticked = new Set((sameDay.length > 1 ? sameDay : usable).slice(0, 3).map((each) => each.name));
  const comparison = h("div", { class: "stack" });

  const compare = latestOnly(async () => {
    if (ticked.size < 2) return fill(comparison, note("Copy a scenario before you try something, and the two can be compared here."));
    fill(comparison, await get("comparison", { name: [...ticked] }).then(sideBySide, (error) => problem(error.message)));
  });

  function cells({ name, error, day, summary, stamp, doubt, last }) {
    if (error) return [name, problem(error), "", "", "", "", "", button("Delete…", () => remove(name))];
    const box = h("input", { type: "checkbox", checked: ticked.has(name), onchange: () => (box.checked ? ticked.add(name) : ticked.delete(name), compare()) });
    const state = h("span", { class: `pill ${stamp ? "bad" : doubt ? "dearer" : "good"}`, title: stamp || doubt }, stamp ? "Has faults" : doubt ? "Not checked" : "Legal");
    const figures = [number(summary.duties), summary.duties_lower_bound ? number(summary.duties_lower_bound) : "–", number(summary.paid_minutes / 60, 1)];
    return [h("label", {}, box, h("b", {}, name)), day, ...figures, state, h("span", { class: "note" }, last), actions(name)];
  }

  const header = ["Scenario", "Day", "Duties", "Bound", "Paid hours", "", "Last step", ""];
  fill(root, heading("Scenarios", LEAD, "Roster"), h("section", { class: "card roomy" }, grid({ header, rows: overviews.map(cells), align: "<<>>><<>" })), comparison);
  compare();
  return (state) => signature(state) !== shown && again();
}

function actions(name) {
  const naming = (verb, suggestion) => () => {
    const input = h("input", { type: "text", value: suggestion, required: true, maxlength: 80 });
    dialog(`${verb} ${name}`, labelled("New name", input), verb, async () => {
      await ask("POST", ["scenarios", name, verb.toLowerCase()], { to: input.value.trim() });
      store.scenario = input.value.trim();
      await refresh();
    });
  };
  const buttons = {
    Edit: () => ((store.scenario = name), (location.hash = "edit")),
    Replan: () => (sessionStorage.setItem("start", name), (location.hash = "plan")),
    "Copy…": naming("Copy", unusedName(name)),
    "Rename…": naming("Rename", name),
    "Delete…": () => remove(name),
  };
  return row(Object.entries(buttons).map(([text, act]) => button(text, act, { "aria-label": `${text.replace("…", "")} ${name}` })));
}

function remove(name) {
  const warning = note("Its folder moves to .workbench/bin, from where you can fetch it back.");
  dialog(`Delete ${name}`, warning, "Delete", () => ask("DELETE", ["scenarios", name]).then(refresh));
}

function sideBySide({ plans, totals, rules, differences }) {
  const key = plans.map(({ letter, name, notes: said }) => h("div", {}, h("b", {}, `${letter}: `), name, said.length > 0 && notes(said)));
  const changes = differences.map(({ letter, text, duties }) =>
    card(`From A to ${letter}`, note(text), duties.rows.length > 0 && h("div", { class: "scrolling" }, grid(duties))));
  return h("div", { class: "halves", id: "comparison" },
    card("Side by side", h("div", { class: "stack" }, key, grid(totals))),
    h("div", { class: "stack" }, card("Rules that differ", rules.rows.length ? grid(rules) : note("None.")), changes));
}
