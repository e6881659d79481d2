/** The plan as objects: duties with their events and pieces, blocks with their pieces, and reliefs. */

function readEvent([start, end, midTrip, calls, ...named]) {
  const [kind, from, to, block, route, headsign, trip] = named.map((at) => DATA.names[at]);
  const via = [];
  for (let at = 0; at < calls.length; at += 2) via.push({ stop: DATA.names[calls[at]], time: calls[at + 1] });
  return { kind, start, end, from, to, block, route, headsign, trip, via, joins: midTrip & 1, leaves: midTrip & 2 };
}

function readDuty(raw) {
  const events = raw.events.map(readEvent);
  const duty = { ...raw, events, start: events[0].start, end: events.at(-1).end };
  duty.pieces = raw.pieces.map(([first, last]) => {
    const work = events.slice(first, last + 1);
    const [opening, closing] = [events[first], events[last]];
    const routes = [...new Set(work.map((event) => event.route).filter(Boolean))];
    const piece = { duty, work, routes, opening, closing, block: opening.block, start: opening.start, end: closing.end };
    opening.opens = closing.closes = piece;
    return piece;
  });
  return duty;
}

/** Links each piece to the pieces of other drivers just before and after it on its bus. */
function readBlocks(duties) {
  const blocks = new Map();
  const pieces = duties.flatMap((duty) => duty.pieces).sort((a, b) => a.start - b.start || a.end - b.end);
  for (const piece of pieces.filter((each) => each.block)) {
    if (!blocks.has(piece.block)) blocks.set(piece.block, []);
    const before = blocks.get(piece.block).at(-1);
    if (before && before.duty !== piece.duty) [piece.relieves, before.relievedBy] = [before, piece];
    blocks.get(piece.block).push(piece);
  }
  return blocks;
}

const DUTIES = DATA.duties.filter((duty) => duty.events.length).map(readDuty);
const BLOCKS = readBlocks(DUTIES);
const DAY_START = 3600 * Math.floor(Math.min(86400, ...DUTIES.map((duty) => duty.start)) / 3600);
const DAY_END = 3600 * Math.ceil(Math.max(DAY_START + 1, ...DUTIES.map((duty) => duty.end)) / 3600);
const HOUR_STEP = 3600 * Math.ceil((DAY_END - DAY_START) / 3600 / 13);

const isSplit = (duty, event) => duty.splits.some(([start, end]) => start <= event.start && event.end <= end);
const breaksOf = (duty) => duty.events.filter((event) => event.kind === "break");
const span = (each) => `${clock(each.start)}–${clock(each.end)}`;

function nameOf(duty, event) {
  if (event.kind === "trip") return event.route ? `Route ${event.route}` : `Trip ${event.trip}`;
  return event.kind === "break" && isSplit(duty, event) ? "Off duty" : DATA.kinds[event.kind];
}
