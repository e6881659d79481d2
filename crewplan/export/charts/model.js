
/** A plan as objects: duties with their events and pieces, and blocks with theirs. docs/charts.md lists the fields. */

const isDrive = (event) => event.kind === "trip" || event.kind === "empty";
const routesIn = (events) => [...new Set(events.map((event) => event.route).filter(Boolean))];
const span = (each) => `${clock(each.start)}–${clock(each.end)}`;

let dutiesRead = 0;

function readEvent([start, end, flags, calls, ...named], names, splits) {
  const [kind, word, from, to, block, route, headsign, trip] = named.map((at) => names[at]);
  const [joins, leaves, fromDepot, toDepot] = [1, 2, 4, 8].map((bit) => (flags & bit) > 0);
  const via = [];
  for (let at = 0; at < calls.length; at += 2) via.push({ stop: names[calls[at]], time: calls[at + 1] });
  const offDuty = kind === "break" && splits.some(([first, last]) => first <= start && end <= last);
  const name = kind === "trip" ? (route ? `Route ${route}` : `Trip ${trip}`) : offDuty ? "Off duty" : word;
  return { kind, name, start, end, from, to, block, route, headsign, trip, via, joins, leaves, fromDepot, toDepot, offDuty };
}

function readDuty(raw, names) {
  const all = raw.events.map((event) => readEvent(event, names, raw.splits));
  const duty = { ...raw, events: all, start: all[0]?.start, end: all.at(-1)?.end, routes: routesIn(all), version: ++dutiesRead };
  duty.pieces = raw.pieces.map(([first, last], at) => {
    const events = all.slice(first, last + 1);
    const [opening, closing] = [events.find(isDrive), events.findLast(isDrive)];
    const piece = { key: `${raw.id}/${at}`, duty, block: opening.block, start: all[first].start, end: all[last].end };
    for (const event of events) {
      event.piece = piece;
      if (event.kind === "break" && !event.offDuty && !event.toDepot) event.name = "Break with the bus";
    }
    return Object.assign(piece, { routes: routesIn(events), events, opening, closing });
  });
  return duty;
}

/**
 * `duties` in order and `byId`; `blocks`, a Map by id; `unassigned`, a duty with the id "" that holds the work without
 * a driver; and `start` and `end`, the whole hours of the time axis, which never narrows.
 */
class Plan {
  constructor(data) {
    Object.assign(this, { byId: new Map(), start: 86400, end: 0 });
    this.update(data);
  }

  /** Takes all or part of a later `chart_data`. The duties that it does not give stay the same objects. */
  update(data) {
    for (const raw of data.duties) this.byId.set(raw.id, readDuty(raw, data.names));
    this.duties = data.order.map((id) => this.byId.get(id)).filter((duty) => duty.events.length);
    this.byId = new Map(data.order.map((id) => [id, this.byId.get(id)]));
    this.unassigned = readDuty(data.unassigned, data.names);
    for (const each of [...this.duties, ...this.unassigned.pieces]) {
      this.start = Math.min(this.start, 3600 * Math.floor(each.start / 3600));
      this.end = Math.max(this.end, 3600 * Math.ceil(each.end / 3600));
    }
    this.end = Math.max(this.end, this.start + 3600);
    this.linkBlocks();
  }

  linkBlocks() {
    const pieces = [...this.duties, this.unassigned].flatMap((duty) => duty.pieces).filter((piece) => piece.block);
    this.blocks = new Map();
    for (const piece of pieces.sort((a, b) => a.opening.start - b.opening.start || a.closing.end - b.closing.end)) {
      if (!this.blocks.has(piece.block)) this.blocks.set(piece.block, { id: piece.block, pieces: [] });
      const earlier = this.blocks.get(piece.block).pieces;
      [piece.before, piece.after] = [earlier.at(-1), undefined];
      if (piece.before) piece.before.after = piece;
      earlier.push(piece);
    }
  }
}

/** What becomes of the bus after a piece: "ends", "no driver", "handed over", "parked" at a depot, or "left" alone. */
function fateOf(piece) {
  if (!piece.after) return "ends";
  if (!piece.after.duty.id) return "no driver";
  if (piece.after.start <= piece.end) return "handed over";
  return piece.closing.toDepot || piece.after.opening.fromDepot ? "parked" : "left";
}
