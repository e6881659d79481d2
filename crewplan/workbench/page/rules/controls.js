/** The control for one value of the rules, by its kind. Each has an `element`, and can `read` and `show` a value. */

import { button, fill, grid, h, select } from "../parts.js";
import { hours } from "../shared.js";
import { labelOf } from "./labels.js";

/** What parts the items of a list, and of a list of lists. Names may hold commas. */
const separators = (field) => (field.kind === "text" ? [";"] : [",", ";"]);

function spelled(value, field, depth = field.depth) {
  if (value === null || value === undefined) return "";
  if (depth) return value.map((item) => spelled(item, field, depth - 1)).join(`${separators(field)[depth - 1]} `);
  return field.kind === "minutes" && Number.isInteger(value) ? hours(value) : String(value);
}

function parsed(text, field, depth = field.depth) {
  if (!depth) return text.trim();
  if (depth > 1) text = text.replace(/\]\s*,/g, ";").replace(/[[\]]/g, ""); // As a rules file writes it.
  return text.split(separators(field)[depth - 1]).filter((item) => item.trim()).map((item) => parsed(item, field, depth - 1));
}

function typed(field, attributes) {
  const list = [null, field.kind === "text" ? "one; another" : "one, another", "such as 15, 30; 20, 20"][field.depth];
  const placeholder = list || (field.optional ? "none" : field.kind === "minutes" ? "h:mm" : "");
  const element = h("input", { type: "text", class: field.depth ? "long" : field.kind, placeholder, spellcheck: "false", ...attributes });
  return { element, read: () => parsed(element.value, field), show: (value) => (element.value = spelled(value, field)) };
}

function choice(field, attributes) {
  if (!field.depth) {
    const element = select(field.options.map((option) => [option, option]), null, attributes);
    return { element, read: () => element.value, show: (value) => (element.value = value) };
  }
  const boxes = field.options.map((value) => h("input", { type: "checkbox", value }));
  return {
    element: h("div", { role: "group", ...attributes }, boxes.map((box) => h("label", {}, box, labelOf(box.value)))),
    read: () => boxes.filter((box) => box.checked).map((box) => box.value),
    show: (values) => boxes.forEach((box) => (box.checked = Boolean(values?.includes(box.value)))),
  };
}

function toggle(_, attributes) {
  const element = h("input", { type: "checkbox", ...attributes });
  return { element, read: () => element.checked, show: (value) => (element.checked = Boolean(value)) };
}

/** A list of tables, such as meal windows. It is one value, so any change sends all of it. */
function rows(field, { onchange, ...attributes }) {
  const element = h("div", { class: "rows-of", role: "group", onchange, ...attributes });
  let entries = [];

  function entry(values) {
    const controls = field.fields.map((inner) => control(inner, { "aria-label": labelOf(inner.key), title: inner.help }));
    controls.forEach((each, at) => each.show(values[field.fields[at].key]));
    return controls;
  }

  function draw() {
    const remove = (gone) => button("Remove", () => ((entries = entries.filter((each) => each !== gone)), draw(), onchange()));
    const header = [...field.fields.map((inner) => h("span", { title: inner.help }, labelOf(inner.key))), ""];
    const table = entries.length > 0 && grid({ header, rows: entries.map((each) => [...each.map((one) => one.element), remove(each)]) });
    fill(element, table, button("Add a row", () => (entries.push(entry({})), draw())));
  }

  return {
    element,
    read: () => entries.map((controls) => Object.fromEntries(controls.map((each, at) => [field.fields[at].key, each.read()]))),
    show: (values) => ((entries = (values ?? []).map(entry)), draw()),
  };
}

export function control(field, attributes) {
  return ({ choice, rows, switch: toggle }[field.kind] ?? typed)(field, attributes);
}
