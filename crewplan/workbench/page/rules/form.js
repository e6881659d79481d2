/** Fields that save themselves. A refused value stays in its field, with the reason, and is tried again with the next. */

import { button, fill, h, note, row, select } from "../parts.js";
import { sentence } from "../words.js";
import { control } from "./controls.js";
import { valueAt } from "./file.js";
import { labelOf } from "./labels.js";

const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

export class Form {
  #refused = new Map();
  #updates = [];
  #made = 0;

  constructor(file, onSaved) {
    Object.assign(this, { file, onSaved });
  }

  async set(path, value) {
    const key = path.join(".");
    this.#refused.delete(key);
    const earlier = [...this.#refused.values()].map((each) => each.change);
    try {
      // Two values may be right only together, such as a least and a most.
      if (earlier.length && (await this.file.change({ keys: [...earlier, [path, value]] }).catch(() => null))) this.#refused.clear();
      else await this.file.change({ keys: [[path, value]] });
    } catch (error) {
      if (error.isConflict) throw error;
      this.#refused.set(key, { change: [path, value], why: error.message });
    }
    for (const update of this.#updates) update(key);
    this.onSaved(this.#refused.size);
  }

  /** Any field of the model, with all that it holds. Those whose keys are in `without` are elsewhere. */
  field(field, path, label = labelOf(field.key), without = new Set()) {
    if (without.has(path.join("."))) return null;
    if (field.kind === "table") return field.fields.map((inner) => this.field(inner, [...path, inner.key], undefined, without));
    return field.kind === "named" ? this.#named(field, path) : this.#value(field, path, label);
  }

  #value(field, path, label, onRemoved) {
    const [key, id] = [path.join("."), `field-${this.#made++}`];
    const input = control(field, { id, "aria-describedby": `${id}-fault`, onchange: () => this.set(path, input.read()) });
    const removal = "Back to the preset's value";
    const reset = button("↺", () => this.set(path, null).then(onRemoved), { class: "quiet reset", title: removal, "aria-label": removal });
    const fault = h("p", { id: `${id}-fault`, class: "fault", role: "alert" });
    const element = h("div", { class: `field of-${field.kind}`, "data-key": key }, h("label", { for: id, title: key }, label), input.element, reset, note(field.help), fault);
    const update = (changed) => {
      const { values, inherited, doubts } = this.file.now;
      const [value, refusal] = [valueAt(values, path), this.#refused.get(key)];
      const isInUse = field.kind === "rows" && input.element.contains(document.activeElement);
      if (!refusal && !isInUse && (changed === key || changed === undefined)) input.show(value);
      const isOwn = Boolean(refusal) || !same(value, valueAt(inherited, path));
      element.classList.toggle("own", isOwn);
      reset.disabled = !isOwn && !(onRemoved && same(value, null));
      input.element.ariaInvalid = refusal ? "true" : null;
      const said = refusal ? `not saved: ${refusal.why.replace(`${key} `, "it ")}` : doubts[key]?.split(key).at(-1).replace(/^ /, "this ");
      fault.textContent = said ? sentence(said) : "";
    };
    this.#updates.push(update);
    update();
    return element;
  }

  /** Tables that the user names, such as duty types. Each shows only the keys that it sets. */
  #named(field, path) {
    const entries = h("div", { class: "stack" }, Object.keys(valueAt(this.file.now.values, path)).map((name) => this.#entry(field, [...path, name])));
    const name = field.names ? select(field.names.map((each) => [each, each])) : h("input", { type: "text", placeholder: "a name", required: true });
    name.ariaLabel = `New entry of ${path.join(".")}`;
    const onsubmit = (event) => {
      event.preventDefault();
      if (![...entries.children].some((each) => each.name === name.value)) entries.append(this.#entry(field, [...path, name.value]));
    };
    return h("div", { class: "field of-named stack", "data-key": path.join(".") }, note(field.help), entries, h("form", { class: "toolbar", onsubmit }, name, h("button", {}, "Add")));
  }

  #entry(field, path) {
    const leaves = (each, at) => (each.kind === "table" ? each.fields.flatMap((inner) => leaves(inner, [...at, inner.key])) : [[each, at]]);
    const every = leaves({ ...field, kind: "table" }, []);
    const [shown, list] = [new Set(), h("div", { class: "fields" })];
    const labelFor = (at) => at.map(labelOf).join(": ");
    const add = (number) => {
      if (shown.has(number)) return;
      const [inner, at] = every[number];
      const goIfUnset = () => same(valueAt(this.file.now.values, [...path, ...at]), null) && (shown.delete(number), element.remove());
      const element = this.#value(inner, [...path, ...at], labelFor(at), goIfUnset);
      shown.add(number);
      list.append(element);
    };
    every.forEach(([, at], number) => (valueAt(this.file.now.values, [...path, ...at]) ?? null) !== null && add(number));
    const onchange = ({ target }) => (add(Number(target.value)), (target.value = ""));
    const adding = select([["", "Add a rule…"], ...every.map(([, at], number) => [number, labelFor(at)])], "", { "aria-label": "Add a rule", onchange });
    const remove = async () => {
      for (const key of [...this.#refused.keys()]) if (key.startsWith(`${path.join(".")}.`)) this.#refused.delete(key);
      await this.set(path, valueAt(this.file.now.inherited, path) ? "none" : null);
      const refusal = this.#refused.get(path.join("."));
      this.#refused.delete(path.join("."));
      refusal ? fill(why, sentence(refusal.why)) : box.remove();
    };
    const why = h("p", { class: "fault", role: "alert" });
    const box = h("fieldset", { name: path.at(-1) }, h("legend", {}, path.at(-1)), list, row(adding, button("Remove", remove)), why);
    return box;
  }
}
