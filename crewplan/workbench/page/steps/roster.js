/** Step 7: a week's lines of work, from chosen scenarios. */

import { alerts, button, card, dialog, figures, fileButton, fill, grid, h, heading, labelled, note, notes, row, select } from "../parts.js";
import { following, timeLimit } from "../progress.js";
import { ask, get } from "../server.js";
import { clock, hours } from "../shared.js";
import { refresh, store, unusedName } from "../store.js";

const LEAD = "A chosen scenario is used as it is, on every day with its trips. The week's other days are planned for you.";

export async function rosterStep(root, { again }) {
  const name = h("input", { type: "text", value: unusedName("Roster"), required: true, maxlength: 80 });
  const days = store.scenarios.map((each) => h("input", { type: "checkbox", value: each.name, checked: each.name === store.scenario }));
  const [week, rotating, limit] = [h("input", { type: "date" }), h("input", { type: "checkbox" }), timeLimit()];
  const start = select([["", "Nothing"], ...store.state.rosters.map((each) => [each, each])], "");
  const [drivers, go] = [h("span", { class: "note" }), h("button", { class: "primary" }, "Make the roster")];
  const [outcome, saved] = [h("div", { class: "stack" }), h("div", { class: "stack" })];

  async function onsubmit(event) {
    event.preventDefault();
    const scenarios = days.filter((box) => box.checked).map((box) => box.value);
    const body = { name: name.value.trim(), scenarios, week_of: week.value || null, rotating: rotating.checked, time_limit: limit.seconds() };
    go.disabled = true;
    await ask("POST", ["jobs", "roster"], { body: { ...body, start: start.value || null, drivers: drivers.textContent || null } }).finally(refresh);
  }

  async function show(wanted) {
    const { rosters } = store.state;
    const chosen = rosters.includes(wanted) ? wanted : rosters.at(-1);
    if (!chosen) return fill(saved, h("p", { class: "card vacant" }, "The lines of work show here. Weekly limits, such as rest between duties, are under Rules."));
    const chooser = select(rosters.map((each) => [each, each]), chosen, { "aria-label": "Roster", onchange: ({ target }) => show(target.value) });
    const remove = () => dialog(`Delete ${chosen}`, note("Its folder moves to .workbench/bin."), "Delete", () => ask("DELETE", ["rosters", chosen]).then(refresh).then(again));
    const top = h("section", { class: "card spread" }, row(chooser, button("Delete…", remove)), h("a", { class: "button primary", href: "#print" }, "Next: Print →"));
    fill(saved, top, await get(["rosters", chosen]).then(lines, (error) => note(error.message)));
  }

  const loadDrivers = async (file) => (drivers.textContent = (await ask("POST", ["uploads", "drivers"], file)).name);
  const form = h("form", { class: "stack", onsubmit },
    labelled("Name", name),
    days.length > 0 && h("fieldset", {}, h("legend", {}, "Days to use as they are"), days.map((box) => h("label", {}, box, box.value))),
    labelled("Week of", week, "Left empty, a typical week is taken."),
    store.state.rosters.length > 0 && labelled("Keep the lines of", start),
    h("label", {}, rotating, "Drivers rotate through the lines"),
    row(fileButton("Named drivers…", ".csv,.xlsx", loadDrivers), drivers),
    limit.field, row(go));
  fill(root, heading("Roster", LEAD), h("div", { class: "beside" }, card("A new roster", form), h("div", { class: "stack" }, outcome, saved)));
  const follow = following(outcome, ["roster"], async (job, wasWatched) => {
    if (!wasWatched) return;
    name.value = unusedName("Roster");
    await show(job.name);
  });
  const onState = (state) => ((go.disabled = Boolean(state.job?.running)), follow(state));
  await Promise.all([show(store.state.job?.name), onState(store.state)]);
  return onState;
}

function lines(week) {
  const shift = ({ start }) => (start < 11 * 3600 ? "morning" : "evening");
  const cell = (duty) => (duty ? h("span", { class: `shift ${shift(duty)}` }, h("b", {}, duty.id), `${clock(duty.start)}–${clock(duty.end)}`) : h("span", { class: "note" }, "off"));
  const name = (line) => h("span", { class: line.breaches.length ? "fault" : null, title: line.breaches.join("\n") }, h("b", {}, line.id), line.driver && ` ${line.driver}`);
  const rows = week.lines.map((line) => [name(line), ...line.days.map(cell), hours(line.paid)]);
  const table = grid({ header: ["Line", ...week.dates, "Paid"], rows, align: `<${"<".repeat(week.dates.length)}>` });
  return [alerts(week.alerts), figures(week.figures, "card"), h("section", { class: "card scrolling tall", id: "lines" }, table), week.notes.length > 0 && card("Worth knowing", notes(week.notes))];
}
