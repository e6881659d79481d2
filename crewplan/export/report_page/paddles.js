
/** Paddles of runs and of blocks, with timepoints in columns, and the chosen duty's panel. */

const MOST_COLUMNS = 12;
const MOST_LEGS = 4;
const BLOCK_KM = new Map(DATA.blockKm);
const PAY_NAMES = {
  spread: "Spread", platform: "Platform", driving: "Driving", unpaid: "Unpaid", top_up: "Guarantee", overtime: "Overtime",
  spread_premium: "Spread premium", night_premium: "Night premium", paid: "Paid",
};
const kilometres = (km) => km && `${km.toFixed(1)} km`;
const placesOf = (event) => (event.kind === "trip" || event.from !== event.to ? `${event.from} → ${event.to}` : event.from);

function facts(...named) {
  const shown = named.filter(([, value]) => value).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value)));
  return el("dl", { class: "facts" }, shown);
}

function dutyFacts(duty) {
  const pay = Object.entries(PAY_NAMES).map(([item, name]) => [name, duty.pay[item] && hours(duty.pay[item])]);
  const own = [["Sign on", clock(duty.start)], ["Sign off", clock(duty.end)], ["Depot", duty.depot], ["Type", duty.type]];
  return [facts(...own, ...pay, ["Distance", kilometres(duty.km)], ["Locked", duty.locked && "yes"]), alertLine(duty.breaches.join("; "))];
}

/** A driver takes a bus over only from one who is still there. */
function takingText({ block, before, opening, start }) {
  const fate = before && (before.duty.id ? fateOf(before) : "no driver");
  const how = {
    "handed over": () => `take over from ${before.duty.id} at ${clock(start)}${opening.joins ? ", mid-trip" : ""}`,
    parked: () => `parked at ${before.closing.to} since ${clock(before.end)}`,
    left: () => `left at ${before.closing.to} by ${before.duty.id} at ${clock(before.end)}`,
    "no driver": () => "NO DRIVER is planned to bring it",
  };
  return `Bus ${block}${fate ? `: ${how[fate]()}` : ""}`;
}

function leavingText(piece) {
  const { block, after, closing, end } = piece;
  const until = after && `${clock(after.start)}, when ${after.duty === piece.duty ? "you take" : `${after.duty.id} takes`} it`;
  const texts = {
    "handed over": () => `Hand over to ${after.duty.id} at ${clock(end)}${closing.leaves ? ", mid-trip" : ""}`,
    parked: () => `Park bus ${block} at ${closing.to}. It stays there until ${until}`,
    left: () => `Leave bus ${block} at ${closing.to}. Nobody is with it until ${until}`,
    "no driver": () => `NO DRIVER is planned to take bus ${block} on at ${clock(after.start)}`,
  };
  return texts[fateOf(piece)]?.();
}

/** A duty's events and, as {remark, text}, what happens to each bus. */
function dutySteps(duty) {
  return duty.events.filter((event) => event.kind !== "travel" || event.end > event.start).flatMap((event) => {
    const { piece } = event;
    const taking = piece?.block && piece.events[0] === event && takingText(piece);
    const leaving = piece?.events.at(-1) === event && leavingText(piece);
    const staying = event.offDuty && piece?.block && !event.toDepot && `Bus ${piece.block} is left at ${event.to} until ${clock(event.end)}`;
    return [taking && { remark: "bus", text: taking }, event, (leaving || staying) && { remark: "hand-over", text: leaving || staying }];
  }).filter(Boolean);
}

/** Likewise for a bus, with its drivers. */
function blockSteps({ pieces }) {
  return pieces.flatMap((piece) => {
    const fate = fateOf(piece);
    const standing = { parked: "Parked", left: "Left alone" }[fate];
    return [
      { remark: "driver", text: `${piece.duty.id ? `Run ${piece.duty.id}` : "NO DRIVER"}, ${span(piece)}${piece.opening.joins ? ", from mid-trip" : ""}` },
      ...piece.events.filter((event) => event.kind !== "stand"),
      ...(standing ? [{ remark: "hand-over", text: `${standing} at ${piece.closing.to} until ${clock(piece.after.start)}` }] : []),
    ];
  });
}

/** A trip's ends and timepoints. Of more than a page's width can hold, every so many are kept. */
function callsOf({ from, to, start, end, via }) {
  const stride = Math.ceil(via.length / (MOST_COLUMNS - 2));
  return [{ stop: from, time: start }, ...via.filter((_, at) => at % stride === stride >> 1), { stop: to, time: end }];
}

/** The position of each of `stops` among `all`, or null unless they come there in that order. */
function positions(stops, all) {
  const found = [];
  for (const stop of stops) found.push(all.indexOf(stop, (found.at(-1) ?? -1) + 1));
  return found.includes(-1) ? null : found;
}

/** The columns with any further stops of a variant fitted in, each just after the stop that comes before it. */
function merged(columns, stops) {
  if (positions(stops, columns)) return columns;
  if (positions(columns, stops)) return stops;
  const all = [...columns];
  let at = -1;
  for (const stop of stops) {
    const known = all.indexOf(stop, at + 1);
    if (known < 0) all.splice(++at, 0, stop);
    else at = known;
  }
  return all;
}

/**
 * Trips under one row of headings. A leg is a route in one direction, with a column for each of its stops. A line is
 * either a trip for each of some legs, read from left to right, or any other step.
 */
class Timetable {
  legs = [];
  lines = [];
  lastLeg = -1;

  /** Adds a trip, unless it needs other headings. */
  takes(trip) {
    if (this.lines.length && !this.legs.length) return false;
    const calls = callsOf(trip);
    const stops = calls.map(({ stop }) => stop);
    const title = `${trip.name}${trip.headsign ? `: ${trip.headsign}` : ""}`;
    const room = MOST_COLUMNS - this.legs.reduce((sum, leg) => sum + leg.stops.length, 0);
    // Trips of which few stops are shared, such as the two directions of a route, are no variants of each other.
    const mostAdded = (leg) => (positions(leg.stops, stops) ? room : Math.min(room, stops.length / 3));
    const fits = (leg) => leg.title === title && merged(leg.stops, stops).length - leg.stops.length <= mostAdded(leg);
    let at = this.legs.findIndex((leg, at) => at > this.lastLeg && fits(leg));
    if (at < 0) at = this.legs.findIndex(fits);
    if (at < 0) {
      if (stops.length > room || this.legs.length === MOST_LEGS || this.lastLeg < this.legs.length - 1) return false;
      at = this.legs.push({ title, stops }) - 1;
    }
    this.legs[at].stops = merged(this.legs[at].stops, stops);
    if (at <= this.lastLeg || !Array.isArray(this.lines.at(-1))) this.lines.push([]);
    this.lines.at(-1)[at] = calls;
    this.lastLeg = at;
    return true;
  }

  element() {
    const columns = this.legs.reduce((sum, leg) => sum + leg.stops.length, 0);
    const titles = this.legs.map(({ title, stops }) => el("th", { colspan: stops.length, scope: "colgroup", class: "leg" }, title));
    const names = this.legs.map(({ stops }) => stops.map((stop, at) => el("th", { scope: "col", class: at ? "" : "leg" }, stop)));
    const rows = this.lines.map((line) =>
      Array.isArray(line)
        ? el("tr", { class: "times" }, this.legs.map((leg, at) => timeCells(leg.stops, line[at])))
        : stepRow(line, columns),
    );
    const head = columns > 0 && el("thead", {}, el("tr", { class: "routes" }, titles), el("tr", { class: "stops" }, names));
    return el("table", { class: "timetable" }, head, el("tbody", {}, rows));
  }
}

function timeCells(stops, calls = []) {
  const cells = stops.map((_, at) => el("td", { class: at ? "" : "leg" }));
  const places = positions(calls.map(({ stop }) => stop), stops);
  // A loop ends at the stop where it began, and its arrival belongs under the last of the two.
  if (calls.length) places[calls.length - 1] = stops.lastIndexOf(calls.at(-1).stop);
  calls.forEach(({ time }, at) => cells[places[at]].append(at ? clock(time) : el("b", { class: "is-trip" }, clock(time))));
  return cells;
}

function stepRow(step, columns) {
  const content = step.remark ? step.text : [el("span", { class: "when" }, span(step)), " ", el("b", {}, step.name), " ", placesOf(step)];
  return el("tr", { class: step.remark ?? `is-${step.kind}` }, el("td", { colspan: columns || 1 }, content));
}

function timetables(steps) {
  const tables = [new Timetable()];
  for (const step of steps) {
    if (step.remark === "bus") tables.push(new Timetable());
    if (step.kind !== "trip" || !(step.route || step.via.length)) tables.at(-1).lines.push(step);
    else if (!tables.at(-1).takes(step)) {
      tables.push(new Timetable());
      tables.at(-1).takes(step);
    }
  }
  const thinned = steps.some((step) => step.via?.length > MOST_COLUMNS - 2);
  return [
    tables.filter(({ lines }) => lines.length).map((table) => table.element()),
    el("p", { class: "small" }, "Read across, then down. Bold times start a trip.", thinned && " To fit the page, some timed stops are left out."),
  ];
}

function paddle(duty) {
  return paper("paddle", `Run ${duty.id}`, "", dutyFacts(duty), clockNote(duty), timetables(dutySteps(duty)));
}

function blockPaddle(block) {
  const [first, last] = [block.pieces[0], block.pieces.at(-1)];
  const distinct = (valuesOf) => [...new Set(block.pieces.flatMap(valuesOf))].filter(Boolean).join(", ");
  const about = facts(
    ["Pull-out", `${clock(first.start)} ${first.opening.from}`], ["Pull-in", `${clock(last.end)} ${last.closing.to}`],
    ["Routes", distinct((piece) => piece.routes)], ["Runs", distinct((piece) => piece.duty.id)],
    ["Distance", kilometres(BLOCK_KM.get(block.id))],
  );
  return paper("block-paddle", `Block ${block.id}`, "", about, clockNote({ start: first.start, end: last.end }), timetables(blockSteps(block)));
}

function dutyPanel(duty) {
  const row = (step) =>
    step.remark
      ? stepRow(step, 2)
      : el("tr", { class: `is-${step.kind}` }, el("td", { class: "clock" }, span(step)), el("td", {}, el("b", {}, step.name), " ", placesOf(step)));
  return [
    el("div", { class: "heading" }, el("h3", {}, duty.id), el("button", { "data-prints": "one-paddle" }, "Print paddle")),
    dutyFacts(duty),
    el("table", {}, el("tbody", {}, dutySteps(duty).map(row))),
  ];
}

/** Shrinks each paddle's type until it fits a page of A4 or Letter. Paddles have their printed width on screen too. */
function fitPaddles(paddles) {
  const pageHeight = (250 / 25.4) * 96;
  for (let points = 11; paddles.length && points > 1; points *= 0.92) {
    for (const each of paddles) each.style.fontSize = `${points}pt`;
    paddles = paddles.filter((each) => each.offsetHeight > pageHeight);
  }
}
