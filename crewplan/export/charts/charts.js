
/** The duty and block charts. They draw, and tell what lies under the pointer; what a click means is up to the page. */

const MOST_STICKY_ROWS = 5;
const KEY_STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity };
const ROW_HEIGHT = 24;
const ROWS_AHEAD = 8;
const MOST_ROWS_LAID_OUT = 300;
const NO_DRIVER = "No driver";

/** A list box whose rows get their bars only while they are in view, which keeps 2,000 duties quick. */
class Chart {
  #elements = new Map();
  #drawn = new Set();
  #marks = new Map();
  #pieceMarks = new Map();
  #selected = [];
  #keeps = () => true;
  #gaps = [];
  #made = 0;
  #printing = false;

  constructor(box, plan, rowsOf, barsOf) {
    Object.assign(this, { box, plan, rowsOf, barsOf, body: el("div", { class: "rows" }, el("div")) });
    filled(box, { role: "listbox", tabindex: 0 }, [this.body]).classList.add("chart");
    box.addEventListener("scroll", () => this.#drawInView());
    new ResizeObserver(() => this.#drawInView()).observe(box);
    this.refresh();
  }

  /** After `plan.update`. Scrolling, the filter, the selection and marks stay. */
  refresh() {
    const stale = this.#elements;
    for (const gap of this.#gaps) gap.remove();
    this.rows = this.rowsOf(this.plan);
    this.#elements = new Map(this.rows.map((row) => [row.id, stale.get(row.id) ?? this.#makeRow()]));
    for (const [id, element] of stale) {
      if (this.#elements.has(id)) continue;
      this.#drawn.delete(element);
      element.remove();
    }
    this.body.style.setProperty("--hours", (this.plan.end - this.plan.start) / 3600);
    this.body.classList.toggle("long", this.rows.length > MOST_ROWS_LAID_OUT);
    this.body.firstChild.replaceWith(this.#makeAxis());
    let previous = this.body.firstChild;
    for (const row of this.rows) {
      const element = this.#elements.get(row.id);
      if (previous.nextSibling !== element) previous.after(element);
      this.#name(element, row);
      previous = element;
    }
    this.#marks.forEach((ids, name) => this.mark(name, ids));
    for (const element of this.#drawn) if (element.look !== this.#lookOf(element.row)) this.#erase(element);
    this.filter(this.#keeps);
  }

  /** Shows the rows that `keeps` accepts. They are then in `shown`. */
  filter(keeps) {
    this.#keeps = keeps;
    this.shown = this.rows.filter(keeps);
    this.body.style.minHeight = `${(this.shown.length + 1) * ROW_HEIGHT}px`;
    const shown = new Set(this.shown);
    for (const row of this.rows) this.#elements.get(row.id).toggleAttribute("hidden", !shown.has(row));
    this.#drawInView();
  }

  /** Selects rows, which then stick to the chart's edges instead of scrolling out of sight, and goes to `current`. */
  select(ids, current = ids[0]) {
    for (const element of this.#selected) filled(element, { "aria-selected": false }, []).removeAttribute("style");
    this.goTo(current);
    const wanted = new Set(ids);
    this.#selected = this.rows.filter((row) => wanted.has(row.id)).map((row) => this.#elements.get(row.id));
    this.#drawInView();
    this.#selected.forEach((element, at, { length }) => {
      element.setAttribute("aria-selected", true);
      if (length > MOST_STICKY_ROWS) return;
      element.style.cssText = `position:sticky;--above:${at + 1};--below:${length - at - 1}`;
    });
  }

  /** Gives the class `name` to these rows and no others. "lit" and "dimmed" have styles. */
  mark(name, ids) {
    const marked = new Set(ids);
    this.#marks.set(name, marked);
    this.#elements.forEach((element, id) => element.classList.toggle(name, marked.has(id)));
  }

  /** Likewise for pieces, by their `key`. "chosen" has a style. */
  markPieces(name, keys) {
    const marked = new Set(keys);
    this.#pieceMarks.set(name, marked);
    for (const box of this.body.querySelectorAll("[data-piece]")) box.classList.toggle(name, marked.has(box.dataset.piece));
  }

  /** Makes a row `current`, and scrolls the chart to it, but not the page. */
  goTo(id, scrolls = true) {
    this.current = id;
    const element = this.#elements.get(id);
    if (!element || element.hidden) return this.box.removeAttribute("aria-activedescendant");
    this.box.setAttribute("aria-activedescendant", element.id);
    if (!scrolls) return;
    const [highest, lowest] = [-1, 3].map((rows) => (this.shown.indexOf(element.row) + rows) * ROW_HEIGHT);
    this.box.scrollTop = Math.min(Math.max(this.box.scrollTop, lowest - this.box.clientHeight), highest);
    this.#drawInView();
  }

  /** The shown row that a key moves to from the current one, if it is a key that moves. */
  moved(key) {
    const at = this.shown.findIndex((row) => row.id === this.current) + KEY_STEPS[key];
    return this.shown[Math.min(Math.max(at, 0), this.shown.length - 1)];
  }

  /** The {row, time, piece, event} under a pointer event, also during a drag, or null. The last two may be missing. */
  at({ clientX, clientY }) {
    const element = document.elementsFromPoint(clientX, clientY).find((each) => each.parentNode === this.body);
    if (!element?.row) return null;
    const { left, width } = element.lastChild.getBoundingClientRect();
    const time = this.plan.start + ((clientX - left) / width) * (this.plan.end - this.plan.start);
    const holds = (each) => each.start <= time && time <= each.end;
    const piece = element.row.pieces.find(holds);
    return { row: element.row, time, piece, event: (piece ?? element.row.duty)?.events.find(holds) };
  }

  /** An element of the class `kind` that spans these times within a row's track. */
  bar(kind, start, end, title, text) {
    const box = el("i", { class: kind }, text && el("span", {}, text));
    box.style.cssText = `left:${this.#percent(start).toFixed(2)}%;width:${(this.#percent(end) - this.#percent(start)).toFixed(2)}%`;
    return Object.assign(box, { title: title ?? "" });
  }

  /** Where a page may put bars of its own, such as the shadow of a drag. Drawing the row anew removes them. */
  track(id) {
    return this.#elements.get(id)?.lastChild;
  }

  zoom(factor) {
    this.body.style.setProperty("--zoom", factor);
  }

  /** For printing. The rows stay drawn until that ends. */
  drawAll() {
    this.#printing = true;
    window.addEventListener("afterprint", () => (this.#printing = false), { once: true });
    for (const row of this.shown) this.#draw(this.#elements.get(row.id));
    this.#fillGaps();
  }

  #percent(time) {
    return (100 * (time - this.plan.start)) / (this.plan.end - this.plan.start);
  }

  #makeRow() {
    const attributes = { id: `${this.box.id}-${this.#made++}`, class: "row", role: "option", "aria-selected": false };
    return el("div", attributes, el("span", { class: "name" }), el("span", { class: "track" }));
  }

  #name(element, row) {
    if (element.row?.label !== row.label || element.row.name !== row.name) {
      element.setAttribute("aria-label", row.label);
      Object.assign(element.firstChild, { textContent: row.name, title: row.label });
      element.classList.toggle("faulty", row.faulty);
    }
    if (element.row?.note !== row.note) element.firstChild.dataset.note = row.note ?? "";
    element.row = row;
  }

  #makeAxis() {
    const { start, end } = this.plan;
    const marks = ticks(start, end - 1, 3600 * Math.ceil((end - start) / 3600 / 30)).map((time) => {
      const mark = el("b", {}, clock(time).slice(0, 2));
      mark.style.left = `${this.#percent(time)}%`;
      return mark;
    });
    const parts = [el("span", { class: "name" }, "Hour"), el("span", { class: "track" }, marks)];
    return el("div", { class: "row axis", "aria-hidden": true }, parts);
  }

  #draw(element) {
    if (this.#drawn.has(element)) return;
    this.#drawn.add(element);
    element.look = this.#lookOf(element.row);
    element.classList.add("drawn");
    const track = filled(element.lastChild, {}, this.barsOf(element.row, this));
    for (const box of track.querySelectorAll("[data-piece]")) {
      this.#pieceMarks.forEach((keys, name) => box.classList.toggle(name, keys.has(box.dataset.piece)));
    }
  }

  #erase(element) {
    this.#drawn.delete(element);
    element.classList.remove("drawn");
    element.lastChild.replaceChildren();
  }

  /** A row is drawn anew when this changes: its pieces, their neighbours on the bus, or the axis. */
  #lookOf({ duty, pieces }) {
    const versions = pieces.flatMap((piece) => [piece.before, piece, piece.after].map((each) => each?.duty.version));
    return [this.plan.start, this.plan.end, duty?.version, ...versions].join();
  }

  #drawInView() {
    const [top, height] = [this.box.scrollTop, this.box.clientHeight].map((pixels) => Math.ceil(pixels / ROW_HEIGHT));
    const rows = this.shown.slice(Math.max(top - ROWS_AHEAD, 0), top + height + ROWS_AHEAD);
    const wanted = new Set(rows.map((row) => this.#elements.get(row.id)));
    if (this.#selected.length <= MOST_STICKY_ROWS) for (const element of this.#selected) if (element.isConnected) wanted.add(element);
    if (!this.#printing) for (const element of this.#drawn) if (!wanted.has(element)) this.#erase(element);
    for (const element of wanted) this.#draw(element);
    this.#fillGaps();
  }

  /** A long chart lays out only its drawn rows. One blank box stands for each run of the others. */
  #fillGaps() {
    for (const gap of this.#gaps.splice(0)) gap.remove();
    if (!this.body.classList.contains("long")) return;
    let skipped = 0;
    for (const element of this.shown.map((row) => this.#elements.get(row.id))) {
      if (!this.#drawn.has(element)) skipped++;
      else if (skipped) {
        this.#gaps.push(this.body.insertBefore(el("div", { class: "gap" }), element));
        this.#gaps.at(-1).style.height = `${skipped * ROW_HEIGHT}px`;
        skipped = 0;
      }
    }
  }
}

const driverOf = (piece) => piece.duty.id || NO_DRIVER;

function dutyRows({ duties, unassigned }) {
  const loose = unassigned.pieces.map((piece) => {
    const label = `${NO_DRIVER}, ${span(piece)}${piece.block ? `, bus ${piece.block}` : ""}`;
    return { id: piece.key, name: NO_DRIVER, label, faulty: true, duty: unassigned, pieces: [piece] };
  });
  return loose.concat(duties.map((duty) => (duty.row ??= dutyRow(duty))));
}

function dutyRow(duty) {
  const faulty = duty.breaches.length > 0;
  const name = `${duty.id}${faulty ? " ⚠\uFE0E" : ""}${duty.locked ? " ■" : ""}`;
  const facts = [duty.id, span(duty), ...duty.routes.map((route) => `route ${route}`), duty.locked && "locked", ...duty.breaches];
  const note = duty.pay.paid === undefined ? undefined : hours(duty.pay.paid);
  return { id: duty.id, name, note, label: facts.filter(Boolean).join(", "), faulty, duty, pieces: duty.pieces };
}

function blockRows({ blocks }) {
  return [...blocks.values()].map((block) => {
    const { id, pieces } = block;
    const faulty = pieces.some((piece) => !piece.duty.id);
    return { id, name: id, label: `Block ${id}: ${pieces.map(driverOf).join(", ")}`, faulty, block, pieces };
  });
}

function pieceBox(chart, kind, piece, text) {
  const box = chart.bar(kind, piece.start, piece.end, `${driverOf(piece)}, ${span(piece)}`, text);
  return filled(box, { "data-piece": piece.key }, []);
}

function reliefMark(chart, time, off, on) {
  if (!off || !on || off.duty === on.duty || !off.duty.id || !on.duty.id) return null;
  return chart.bar("relief", time, time, `${on.duty.id} takes bus ${on.block} after ${off.duty.id} at ${on.opening.from}`);
}

function dutyBars({ duty, pieces }, chart) {
  const edges = duty.id ? [duty.start, ...duty.splits.flat(), duty.end] : [];
  const onDuty = edges.map((start, at) => at % 2 === 0 && chart.bar("waiting", start, edges[at + 1], "Waiting"));
  const bars = (duty.id ? duty : pieces[0]).events.filter((event) => !event.offDuty).map((event) => {
    const where = event.from === event.to ? event.from : `${event.from} → ${event.to}`;
    const text = event.kind === "break" ? "B" : event.route;
    return chart.bar(event.kind, event.start, event.end, `${event.name}, ${span(event)}, ${where}`, text);
  });
  const marks = pieces.map((piece) => [
    pieceBox(chart, "frame", piece),
    reliefMark(chart, piece.start, piece.before, piece),
    reliefMark(chart, piece.end, piece, piece.after),
  ]);
  const overlaps = pieces.flatMap((a, at) => pieces.slice(0, at).map((b) => [Math.max(a.opening.start, b.opening.start), Math.min(a.closing.end, b.closing.end)]));
  const clashes = overlaps.map(([start, end]) => start < end && chart.bar("clash", start, end, "On two buses at once"));
  return [onDuty, bars, marks, clashes];
}

function blockBars({ pieces }, chart) {
  const bars = pieces.map((piece) => [
    fateOf(piece) === "left" &&
      chart.bar("alone", piece.end, piece.after.start, `Left alone at ${piece.closing.to} until ${clock(piece.after.start)}`),
    pieceBox(chart, piece.duty.id ? "piece" : "piece undriven", piece, driverOf(piece)),
    piece.events.map((event) => chart.bar(`${event.kind} strip`, event.start, event.end)),
    reliefMark(chart, piece.start, piece.before, piece),
  ]);
  return [chart.bar("waiting", pieces[0].start, pieces.at(-1).end, "Standing"), bars];
}

/** Of the kinds of bar and the marks that the plan has. */
function legend({ duties }) {
  const kinds = new Set(duties.flatMap((duty) => duty.events.map((event) => event.kind))).add("waiting");
  const names = {
    trip: "Trip", empty: "Empty run", stand: "With the bus", other: "Other work",
    travel: "Travel", break: "Break", sign_on: "Sign on, off", waiting: "Waiting",
  };
  const sample = (kind) => el("li", {}, el("span", { class: "sample" }, el("i", { class: kind })), names[kind]);
  const marks = [
    "▼ Relief",
    duties.some((duty) => duty.breaches.length) && "⚠\uFE0E Breaks a rule",
    duties.some((duty) => duty.locked) && "■ Locked",
  ];
  const items = [Object.keys(names).filter((kind) => kinds.has(kind)).map(sample), marks.map((text) => text && el("li", {}, text))];
  return el("ul", { class: "chart-legend" }, items);
}

const CHARTS = {
  read: (data) => new Plan(data),
  dutyChart: (box, plan) => new Chart(box, plan, dutyRows, dutyBars),
  blockChart: (box, plan) => new Chart(box, plan, blockRows, blockBars),
  legend, fateOf, clock, span,
};
