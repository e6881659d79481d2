/** Step 3: the work rules, in a form that the rules model itself describes. */

import { button, card, dialog, fileButton, fill, h, heading, labelled, note, problem, row, select, tell } from "../parts.js";
import { RulesFile } from "../rules/file.js";
import { Form } from "../rules/form.js";
import { COMMON, SECTIONS, labelOf } from "../rules/labels.js";
import { get } from "../server.js";
import { counted } from "../shared.js";

const LEAD = "Type times as hours and minutes, such as 9:00, or as minutes. An empty limit is no limit. Each change is saved at once.";

export async function rulesStep(root, { again }) {
  const [file, { fields, presets }] = await Promise.all([RulesFile.load(), get("form")]);
  const replace = (change) => file.change(change).then(again);
  const whole = row(
    fileButton("Load a rules file…", ".toml", (upload) => file.upload(upload).then(again)),
    button("Edit as text…", () => editAsText(file.now.text, replace)),
    button("Start afresh…", () => startAfresh(replace)));
  const follow = (state) => file.isStale(state) && (tell("the rules were changed in another tab or program; this is the latest"), again());
  if (file.now.fault) return fill(root, heading("Rules", "The rules cannot be used as they are."), problem(file.now.fault), whole), follow;

  const status = h("span", { class: "note", role: "status" });
  const form = new Form(file, (refused) => (status.textContent = refused ? `${counted(refused, "value is", "values are")} not saved.` : "Saved."));
  const fieldAt = (key) => key.split(".").reduce((table, step) => table.fields.find((each) => each.key === step), { fields });
  const common = Object.entries(COMMON).map(([title, labels]) =>
    card(title, Object.entries(labels).map(([key, label]) => form.field(fieldAt(key), key.split("."), label))));
  const inFront = new Set(Object.values(COMMON).flatMap(Object.keys));
  const rest = fields.filter(({ key }) => !inFront.has(key)).map((field) => {
    const title = SECTIONS[field.key] ?? labelOf(field.key);
    return h("details", { class: "card" }, h("summary", {}, title), h("div", { class: "fields" }, form.field(field, [field.key], title, inFront)));
  });
  const find = h("input", { type: "search", "aria-label": "Find a rule", placeholder: "Find a rule", oninput: () => narrow(rest, find.value) });
  fill(root,
    heading("Rules", LEAD, "Plan"),
    h("section", { class: "card spread" }, presetChooser(presets, file.now.extends, replace), whole),
    h("div", { class: "columns" }, common),
    row(h("h2", {}, "All other rules"), find, status),
    rest);
  return follow;
}

function presetChooser(presets, current, replace) {
  const options = presets.map(({ name, summary }) => [name, summary.replace(/\.$/, "")]);
  if (!presets.some(({ name }) => name === current)) options.unshift([current, `The file ${current}`]);
  const onchange = ({ target }) => replace({ preset: target.value }).catch((error) => ((target.value = current), Promise.reject(error)));
  const hint = "A preset is not legal advice. Values with a blue mark differ from it: ask the depot whether they are right.";
  return labelled("Start from", select(options, current, { class: "wide", onchange }), hint);
}

function narrow(sections, text) {
  const wanted = text.trim().toLowerCase();
  for (const section of sections) {
    const fields = [...section.querySelectorAll(":scope > .fields > .field")];
    for (const field of fields) field.hidden = !`${field.dataset.key} ${field.textContent}`.toLowerCase().includes(wanted);
    section.hidden = fields.every((field) => field.hidden);
    section.open = wanted !== "";
  }
}

function editAsText(text, replace) {
  const area = h("textarea", { value: text, rows: 26, cols: 110, spellcheck: "false", wrap: "off", "aria-label": "rules.toml" });
  dialog("rules.toml", area, "Save", () => replace({ text: area.value }));
}

function startAfresh(replace) {
  const warning = note("The rules, garages and relief points become those that crewplan suggests for this feed. The present file goes to .workbench/bin in your folder.");
  dialog("Start afresh", warning, "Start afresh", () => replace({ afresh: true }));
}
