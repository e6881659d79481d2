/** What several steps are built from. Text is only ever added as text. */

import { el } from "./shared.js";
import { store } from "./store.js";
import { sentence } from "./words.js";

const MESSAGE_MILLISECONDS = 12000;
const CASES_SHOWN = 8;
const PROPERTIES = new Set(["value", "checked", "selected", "disabled", "hidden", "open", "required"]);

/** As `el`, with handlers such as `onclick`, and a control's state. */
export function h(tag, attributes = {}, ...children) {
  const node = el(tag, {}, children);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === null) continue;
    if (name.startsWith("on") || PROPERTIES.has(name)) node[name] = value;
    else node.setAttribute(name, value);
  }
  return node;
}

export const fill = (node, ...children) => node.replaceChildren(...el("div", {}, children).childNodes);
export const button = (text, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, text);
export const card = (title, ...content) => h("section", { class: "card" }, h("h2", {}, title), content);
export const note = (...content) => h("p", { class: "note" }, content);
export const row = (...content) => h("div", { class: "toolbar" }, content);
export const labelled = (text, control, hint) => h("div", { class: "labelled" }, h("label", {}, h("span", {}, text), control), hint && note(hint));
export const problem = (text) => h("p", { class: "alert", role: "alert" }, sentence(text));
export const notes = (texts) => h("ul", { class: "notes" }, texts.map((text) => h("li", {}, sentence(text))));

export function heading(title, lead, next) {
  const onward = next && h("a", { class: "button primary", href: `#${next.toLowerCase()}` }, `Next: ${next} →`);
  return h("div", { class: "lead" }, h("div", {}, h("h1", {}, title), h("p", {}, lead)), onward);
}

/** `options` are pairs of a value and its text. */
export function select(options, value, attributes) {
  return h("select", { ...attributes, value }, options.map(([each, text]) => h("option", { value: each }, text)));
}

export function scenarioChooser(then) {
  const onchange = ({ target }) => then((store.scenario = target.value));
  return select(store.scenarios.map(({ name }) => [name, name]), store.scenario, { "aria-label": "Scenario", onchange });
}

export function figures(list, kind = "") {
  const figure = ({ label, value, note: text }) => h("div", {}, h("dt", {}, label), h("dd", { class: "value" }, value), h("dd", { class: "note" }, text));
  return h("dl", { class: `figures ${kind}` }, list.map(figure));
}

export function alerts(list) {
  return list.map(({ heading: title, cases }) => {
    const more = cases.length > CASES_SHOWN && h("li", {}, `and ${cases.length - CASES_SHOWN} more`);
    return h("div", { class: "alert" }, h("strong", {}, title), h("ul", {}, cases.slice(0, CASES_SHOWN).map((text) => h("li", {}, sentence(text))), more));
  });
}

/** `align` has "<" or ">" for each column. */
export function grid({ header, rows, align = "" }) {
  const cells = (tag, contents) => h("tr", {}, contents.map((content, at) => h(tag, { class: align[at] === ">" ? "number" : null }, content)));
  return h("table", {}, h("thead", {}, cells("th", header)), h("tbody", {}, rows.map((each) => cells("td", each))));
}

export function tell(text, kind = "") {
  const message = h("p", { class: kind }, sentence(text), button("×", () => message.remove(), { "aria-label": "Dismiss" }));
  document.getElementById("messages").replaceChildren(message);
  setTimeout(() => message.remove(), MESSAGE_MILLISECONDS);
}

export const complain = (error) => tell(error.message, "bad");

export function withinLimit(file) {
  const limit = store.state.largest_upload;
  if (file.size > limit) throw new Error(`${file.name} is above the limit of ${limit / 1e6} MB`);
  return { body: file, file: file.name };
}

/** `use` gets the arguments by which `ask` uploads the file. */
export function fileButton(text, accept, use, kind = "") {
  async function onchange({ target }) {
    try {
      if (target.files.length) await use(withinLimit(target.files[0]));
    } finally {
      target.value = "";
    }
  }
  return h("label", { class: `button ${kind}` }, text, h("input", { type: "file", class: "unseen", accept, onchange }));
}

/** Asks before `act` is done. If that is refused, the dialog stays and says why. */
export function dialog(title, content, verb, act) {
  const refusal = h("div");
  async function onsubmit(event) {
    event.preventDefault();
    event.submitter.disabled = true;
    try {
      await act();
      box.close();
    } catch (error) {
      fill(refusal, problem(error.message));
    }
    event.submitter.disabled = false;
  }
  const actions = row(verb && h("button", { class: "primary" }, verb), button(verb ? "Cancel" : "Close", () => box.close()));
  const box = h("dialog", { "aria-label": title, onclose: () => box.remove() }, h("form", { class: "stack", onsubmit }, h("h2", {}, title), content, refusal, actions));
  document.body.append(box);
  box.showModal();
}
