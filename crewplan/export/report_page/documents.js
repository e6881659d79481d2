/** What is printed: the run guide, the relief list and paddles. */

const PAY_NAMES = {
  spread: "Spread", driving: "Driving", unpaid: "Unpaid", top_up: "Top-up", overtime: "Overtime",
  spread_premium: "Spread premium", paid: "Paid",
};
const cell = (...content) => el("td", {}, content);
const timeCell = (time) => el("td", { class: "time" }, clock(time));
const payOf = (duty, item) => (item in duty.pay ? hours(duty.pay[item]) : "");

function table(caption, headings, bodies) {
  const head = el("thead", {}, el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading))));
  return el("table", {}, caption && el("caption", {}, caption), head, bodies);
}

function runGuide(duties, caption) {
  const headings = ["Duty", "On", "Block", "Routes", "Start", "From", "End", "To", "Off", "Breaks", "Spread", "Paid"];
  return table(caption, headings, duties.map((duty) => el("tbody", {}, guideRows(duty))));
}

function guideRows(duty) {
  const whole = (content, tag = "td") => el(tag, { rowspan: duty.pieces.length, class: "time" }, content);
  const kind = [duty.type, duty.breaches.length > 0 && "⚠\uFE0E breach"].map((text) => text && el("div", { class: "note" }, text));
  return duty.pieces.map((piece, at) => {
    const own = [cell(piece.block), cell(piece.routes.join(", ")), timeCell(piece.start), cell(piece.opening.from)];
    own.push(timeCell(piece.end), cell(piece.closing.to));
    if (at) return el("tr", {}, own);
    const breaks = breaksOf(duty).map((event) => el("div", {}, span(event)));
    const after = [clock(duty.end), breaks, hours((duty.end - duty.start) / 60), payOf(duty, "paid")];
    return el("tr", {}, whole([duty.id, ...kind], "th"), whole(clock(duty.start)), own, after.map((each) => whole(each)));
  });
}

function reliefList(duties, caption) {
  const shown = new Set(duties);
  const reliefs = [...BLOCKS.values()].flat().filter((on) => on.relieves && (shown.has(on.duty) || shown.has(on.relieves.duty)));
  if (!reliefs.length) return el("p", {}, "No bus changes drivers.");
  const rows = reliefs.sort((a, b) => a.relieves.end - b.relieves.end).map((on) => {
    const place = cell(on.opening.from, on.opening.joins ? " (mid-trip)" : "");
    const texts = [on.block, on.relieves.duty.id, on.duty.id, on.routes[0]].map((text) => cell(text));
    return el("tr", {}, timeCell(on.relieves.end), timeCell(on.start), place, texts);
  });
  const headings = ["Arrives", "Leaves", "Place", "Block", "Duty off", "Duty on", "Next route"];
  return table(caption, headings, el("tbody", {}, rows));
}

function dutyFacts(duty) {
  const items = Object.keys(PAY_NAMES).filter((item) => duty.pay[item]);
  const facts = [["Depot", duty.depot], ["Type", duty.type], ...items.map((item) => [PAY_NAMES[item], payOf(duty, item)])];
  const shown = facts.filter(([, value]) => value).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value)));
  const breaches = duty.breaches.length > 0 && el("p", { class: "alert" }, el("strong", {}, duty.breaches.join("; ")));
  return [el("dl", { class: "facts" }, shown), breaches];
}

function takeOverText({ block, relieves, opening }) {
  return `Bus ${block}${relieves ? `: take over from ${relieves.duty.id}` : ""}${opening.joins ? ", mid-trip" : ""}`;
}

/** A duty's events with each change of bus. `cells` gives an event's cells after its times. */
function eventRows(duty, cells, columns) {
  const wide = (kind, ...content) => el("tr", { class: kind }, el("td", { colspan: columns }, content));
  const worthARow = (event) => event.kind !== "travel" || event.end > event.start;
  return duty.events.filter(worthARow).map((event) => [
    event.opens?.block && wide("bus", takeOverText(event.opens)),
    el("tr", { class: `is-${event.kind}` }, timeCell(event.start), timeCell(event.end), cells(event)),
    event.closes?.relievedBy &&
      wide("hand-over", `Hand over to ${event.closes.relievedBy.duty.id}${event.leaves ? ", mid-trip" : ""}`),
  ]).flat();
}

const placesOf = (event) => (event.kind === "trip" || event.from !== event.to ? `${event.from} → ${event.to}` : event.from);

function dutyPanel(duty) {
  const cells = (event) => cell(el("b", {}, nameOf(duty, event)), " ", placesOf(event));
  return [
    el("div", { class: "heading" }, el("h3", {}, `${duty.id}, ${span(duty)}`), el("button", { "data-prints": "one-paddle" }, "Print paddle")),
    dutyFacts(duty),
    table("", ["Start", "End", "Event"], el("tbody", {}, eventRows(duty, cells, 3))),
  ];
}

function paddle(duty) {
  const timepoints = (event) => event.via.map(({ stop, time }) => [el("span", {}, el("b", {}, clock(time)), " ", stop), " "]);
  const cells = (event) => [
    cell(el("b", {}, nameOf(duty, event)), event.headsign && el("div", { class: "via" }, event.headsign)),
    cell(placesOf(event), event.via.length > 0 && el("div", { class: "via" }, timepoints(event))),
  ];
  return el(
    "article",
    { class: "paddle" },
    el("header", {}, el("h3", {}, `Duty ${duty.id}`), el("h3", {}, span(duty))),
    el("p", {}, DATA.title),
    dutyFacts(duty),
    table("", ["Start", "End", "Work", "Places and timepoints"], el("tbody", {}, eventRows(duty, cells, 4))),
    duty.thinned && el("p", { class: "via" }, "To fit the page, only some of the timed stops are shown."),
  );
}

/** Shrinks each paddle's type until it fits a page of A4 or Letter. Paddles have their printed width on screen too. */
function fitPaddles(paddles) {
  const pageHeight = (245 / 25.4) * 96;
  for (let points = 10; paddles.length && points > 1; points *= 0.88) {
    for (const each of paddles) each.style.fontSize = `${points}pt`;
    paddles = paddles.filter((each) => each.offsetHeight > pageHeight);
  }
}
