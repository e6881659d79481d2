/** The duty chart, the block chart and the two plots. */

const MOST_STICKY_ROWS = 5;
const percent = (time) => (100 * (time - DAY_START)) / (DAY_END - DAY_START);

function bar(kind, start, end, title, text) {
  const style = `left:${percent(start).toFixed(2)}%;width:${(percent(end) - percent(start)).toFixed(2)}%`;
  return el("i", { class: kind, style, title }, text && el("span", {}, text));
}

function reliefMark(time, off, on) {
  return bar("relief", time, time, `${on.duty.id} takes bus ${on.block} from ${off.duty.id} at ${on.opening.from}`);
}

function dutyBars(duty) {
  const edges = [duty.start, ...duty.splits.flat(), duty.end];
  const onDuty = edges.map((start, at) => at % 2 === 0 && bar("waiting", start, edges[at + 1], "Waiting"));
  const events = duty.events.filter((event) => !(event.kind === "break" && isSplit(duty, event)));
  const bars = events.map((event) => {
    const where = event.from === event.to ? event.from : `${event.from} → ${event.to}`;
    const text = event.kind === "break" ? "B" : event.route;
    return bar(event.kind, event.start, event.end, `${nameOf(duty, event)}, ${span(event)}, ${where}`, text);
  });
  const marks = duty.pieces.map((piece) => [
    piece.relieves && reliefMark(piece.start, piece.relieves, piece),
    piece.relievedBy && reliefMark(piece.end, piece, piece.relievedBy),
  ]);
  return [onDuty, bars, marks.flat()];
}

function blockBars(pieces) {
  return [bar("waiting", pieces[0].start, pieces.at(-1).end, "Standing"), pieces.map(pieceBars)];
}

function pieceBars(piece) {
  const box = bar("piece", piece.start, piece.end, `${piece.duty.id}, ${span(piece)}`, piece.duty.id);
  piece.box = box;
  const work = piece.work.map((event) => bar(`${event.kind} strip`, event.start, event.end, ""));
  return [box, ...work, piece.relieves && reliefMark(piece.start, piece.relieves, piece)];
}

/** A list box whose rows get their bars only once they come into view, which keeps 2,000 duties quick. */
class Chart {
  constructor(id, items, { name, label, bars }) {
    this.box = byId(id);
    this.items = this.shown = items;
    this.bars = bars;
    this.rows = new Map(items.map((item, at) => [item, this.makeRow(item, `${id}-${at}`, name(item), label(item))]));
    this.body = el("div", { class: "rows" }, [...this.rows.values()]);
    this.body.style.setProperty("--hours", (DAY_END - DAY_START) / 3600);
    this.body.prepend(this.makeAxis());
    this.box.append(this.body);
    const drawSeen = (entries) => entries.forEach((entry) => entry.isIntersecting && this.draw(entry.target.item));
    const observer = new IntersectionObserver(drawSeen, { root: this.box, rootMargin: "400px" });
    this.rows.forEach((row) => observer.observe(row));
  }

  makeRow(item, id, name, label) {
    const parts = [el("span", { class: "name", title: name }, name), el("span", { class: "track" })];
    const attributes = { id, class: "row", role: "option", "aria-selected": false, "aria-label": label };
    return Object.assign(el("div", attributes, parts), { item });
  }

  makeAxis() {
    const times = ticks(DAY_START, DAY_END - 1, 3600 * Math.ceil((DAY_END - DAY_START) / 3600 / 30));
    const marks = times.map((time) => el("b", { style: `left:${percent(time)}%` }, clock(time).slice(0, 2)));
    const parts = [el("span", { class: "name" }, "Hour"), el("span", { class: "track" }, marks)];
    return el("div", { class: "row axis", "aria-hidden": true }, parts);
  }

  draw(item) {
    const track = this.rows.get(item).lastChild;
    if (!track.hasChildNodes()) filled(track, {}, this.bars(item));
  }

  filter(keeps) {
    this.shown = this.items.filter(keeps);
    const shown = new Set(this.shown);
    this.rows.forEach((row, item) => (row.hidden = !shown.has(item)));
  }

  /** Marks the rows of `items`, which then stick to the chart's edges instead of scrolling out of sight. */
  mark(items, current) {
    for (const row of this.box.querySelectorAll("[aria-selected=true]")) {
      row.setAttribute("aria-selected", false);
      row.removeAttribute("style");
    }
    this.goTo(current);
    this.items.filter((item) => items.includes(item)).forEach((item, at, { length }) => {
      const row = this.rows.get(item);
      this.draw(item);
      row.setAttribute("aria-selected", true);
      if (length <= MOST_STICKY_ROWS) row.style = `position:sticky;--above:${at + 1};--below:${length - at - 1}`;
    });
  }

  /** Scrolls the chart, but not the page. */
  goTo(item) {
    this.current = item;
    const row = this.rows.get(item);
    if (!row || row.hidden) return this.box.removeAttribute("aria-activedescendant");
    this.box.setAttribute("aria-activedescendant", row.id);
    const [highest, lowest] = [row.offsetTop - 2 * row.offsetHeight, row.offsetTop + 2 * row.offsetHeight];
    this.box.scrollTop = Math.min(Math.max(this.box.scrollTop, lowest - this.box.clientHeight), highest);
  }

  /** The shown item that a key moves to, if it is one that moves. */
  moved(key) {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity };
    const at = this.shown.indexOf(this.current) + steps[key];
    return this.shown[Math.min(Math.max(at, 0), this.shown.length - 1)];
  }
}

function profilePlot() {
  const peak = (points) => points.reduce((most, [, count]) => Math.max(most, count), 0);
  const line = (name, points) => ({ name: `${name} (peak ${peak(points).toLocaleString("en")})`, points: [[DAY_START, 0], ...points] });
  const series = [line("Drivers on duty", DATA.drivers), line("Buses in service", DATA.buses)];
  const label = series.map((each) => each.name).join(" and ");
  return stepPlot({ series, label, xRange: [DAY_START, DAY_END], xStep: HOUR_STEP, xText: clock });
}

function courseSeries(measure) {
  const points = (column) => DATA.course.filter((step) => step[column]).map((step) => [step[0], step[column]]);
  const [plan, bound] = measure === "cost" ? [3, 4] : [1, 2];
  return [{ name: "Best plan", points: points(plan) }, { name: "Lower bound", points: points(bound) }];
}

function coursePlot(measure) {
  const series = courseSeries(measure);
  for (const line of series.filter((each) => each.points.length)) {
    line.name += ` (ends at ${Math.round(line.points.at(-1)[1]).toLocaleString("en")})`;
  }
  const seconds = 1.02 * Math.max(DATA.seconds, DATA.course.at(-1)[0], 0.1);
  const label = series.map((each) => each.name).join(" and ");
  const xText = (at) => `${+at.toFixed(2)} s`;
  return stepPlot({ series, label, xRange: [0, seconds], xStep: roundStep(seconds, 8), xText, fromZero: false });
}
