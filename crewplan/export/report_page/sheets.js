
/** What all documents share, and those that are one table: the run guide, pull-outs, reliefs and changes. */

const PLAN = Charts.read(DATA.plan);
const { span, fateOf } = Charts;
const alertLine = (text) => text && el("p", { class: "alert" }, el("strong", {}, text));

/** A document whose heading, with the day type, the dates and any faults, is repeated on each printed page. */
function paper(kind, title, aside, ...content) {
  const heading = [
    el("div", { class: "title" }, el("h3", {}, title), el("h3", {}, DATA.dayType)),
    el("div", { class: "subtitle" }, el("span", {}, DATA.name, aside && `: ${aside}`), el("span", {}, DATA.inEffect)),
    alertLine(DATA.stamp),
  ];
  const part = (tag, children) => el(tag, {}, el("div", { class: "cell" }, children));
  return el("article", { class: `paper ${kind}` }, part("header", heading), part("section", content));
}

/** With seconds where a column has any, so that it adds up exactly. */
function duration(minutes, exact) {
  const seconds = Math.round(60 * Math.abs(minutes));
  return `${minutes < 0 ? "-" : ""}${hours(Math.floor(seconds / 60))}${exact ? `:${twoDigits(seconds % 60)}` : ""}`;
}

function speller({ kind, name }, cells) {
  if (kind === "clock") return clock;
  if (kind === "text") return String;
  const exact = cells.some((cell) => Math.round(60 * cell) % 60);
  if (kind === "minutes") return (minutes) => (minutes ? duration(minutes, exact) : "–");
  const digits = name === "km" ? 1 : 0;
  return (number) => number.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** The rows of a table, each group in a body of its own: a row with no first cell goes on with the one above. */
function tableOf({ columns, rows }) {
  const spellers = columns.map((column, at) => speller(column, rows.map((row) => row[at])));
  const classOf = ({ kind, name }) => `${kind} of-${name}`;
  const cellsOf = (row) => columns.map((column, at) => el("td", { class: classOf(column) }, row[at] !== null && spellers[at](row[at])));
  const groups = [];
  for (const row of rows) row[0] === null ? groups.at(-1).push(row) : groups.push([row]);
  const bodies = groups.map((group) => {
    const lines = group.map((row) => cellsOf(row));
    // What only a group's first row says may take the height of them all.
    const shared = columns.map((_, at) => group.slice(1).every((row) => row[at] === null));
    lines[0].forEach((cell, at) => shared[at] && (cell.rowSpan = group.length));
    return el("tbody", {}, lines.map((cells, line) => el("tr", {}, cells.filter((_, at) => !line || !shared[at]))));
  });
  const head = columns.map((column) => el("th", { scope: "col", class: classOf(column) }, column.title));
  const sums = columns.map(({ summed }, at) => (summed ? rows.reduce((sum, row) => sum + row[at], 0) : null));
  const totals = columns.some(({ summed }) => summed) && cellsOf(sums);
  if (totals) totals[0].append("Total");
  return el("table", { class: "listing" }, el("thead", {}, el("tr", {}, head)), bodies, totals && el("tfoot", {}, el("tr", {}, totals)));
}

/** `concerns` says of a row's duties whether it is wanted. */
function posted(id, concerns, aside) {
  const { name, table, duties, notes } = DATA.postings[id];
  const rows = table.rows.filter((_, at) => concerns(duties[at]));
  const content = rows.length ? tableOf({ ...table, rows }) : el("p", {}, "There are none.");
  return paper("posting", name, aside, content, notes.map((note) => el("p", { class: "small" }, note)), clockNote());
}

/** For `work` that the change of the clocks touches, also when it starts and ends on the wall. */
function clockNote(work) {
  if (!DATA.clockChange) return null;
  const { note, at, shifts } = DATA.clockChange;
  const onTheWall = (time) => time + shifts[Number(time >= at)];
  const times = work ? [work.start, work.end] : [];
  const [start, end] = times.map((time) => clock((onTheWall(time) + 86400) % 86400));
  const touched = times.some((time) => onTheWall(time) !== time);
  return el("p", { class: "clock-change" }, note, touched && el("b", {}, ` By the wall clock, this starts at ${start} and ends at ${end}.`));
}

function changeNotice({ id, fate, reason, before, after, trips }) {
  const said = {
    Changed: "This run has changed", Retimed: "This run keeps its trips, at other times",
    Dropped: "This run is withdrawn", New: "This run is new",
  };
  const columns = [["", "text"], ["Sign on", "clock"], ["Sign off", "clock"], ["Paid", "minutes"]].map(([title, kind]) => ({ title, kind }));
  const rows = [["Until now", ...before], ["From now on", ...after]].filter((row) => row.slice(1).some((cell) => cell !== null));
  return paper(
    "notice", `Change notice: run ${id}`, "",
    el("p", { class: "lead" }, said[fate], reason && `: ${reason}`, "."),
    rows.length > 0 && el("div", { class: "terms" }, tableOf({ columns, rows })),
    trips.rows.length > 0 && tableOf(trips),
    el("p", {}, fate !== "Dropped" && `Trips that are not listed stay as they were. Use the new paddle of run ${id}.`),
    el("p", { class: "signature" }, el("span", {}, "Driver"), el("span", {}, "Date")),
  );
}
