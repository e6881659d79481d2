
/** Choosing, filtering and printing. */

/** The browser's own Print leaves out the charts and paddles of more duties; the buttons print any number. */
const MOST_PRINTED_UNASKED = 300;
const byNumber = new Intl.Collator("en", { numeric: true }).compare;
const FILTERS = { route: (duty) => duty.routes, depot: (duty) => [duty.depot], type: (duty) => [duty.type] };
const DOCUMENTS = {
  ...Object.fromEntries(Object.keys(DATA.postings).map((id) => [id, () => [posted(id, concernsShown, shownText())]])),
  paddles: () => [...shown].sort((a, b) => byNumber(a.id, b.id)).map(paddle),
  "block-paddles": () => blockChart.shown.map((row) => blockPaddle(row.block)),
  notices: () => DATA.notices.filter(({ id }) => concernsShown([id])).map(changeNotice),
};
for (const id in DOCUMENTS) if (!byId(id)) delete DOCUMENTS[id];

const dutyChart = Charts.dutyChart(byId("duty-chart"), PLAN);
const blockChart = Charts.blockChart(byId("block-chart"), PLAN);
let shown = new Set(PLAN.duties);
let chosen = { duty: null, piece: null };

const isFiltered = () => shown.size < PLAN.duties.length;
const concernsShown = (ids) => !isFiltered() || ids.some((id) => shown.has(PLAN.byId.get(id)));

/** Work without a driver is chosen piece by piece. */
function choose(duty, piece = duty.pieces.find((each) => each.block)) {
  chosen = { duty, piece };
  const pieces = duty.id ? duty.pieces : [piece];
  dutyChart.select([duty.id || piece.key]);
  blockChart.select(pieces.map((each) => each.block), piece?.block);
  blockChart.markPieces("chosen", pieces.map((each) => each.key));
  const panel = duty.id ? dutyPanel(duty) : [el("h3", {}, "No driver"), el("table", {}, piece.events.map((event) => stepRow(event)))];
  byId("chosen").replaceChildren(el("div", {}, panel));
}

const chooseRow = ({ duty, pieces }) => choose(duty, duty.id ? undefined : pieces[0]);
const choosePiece = (piece) => choose(piece.duty, piece);

function nearestPiece({ pieces }, time) {
  const distance = (piece) => Math.max(piece.start - time, time - piece.end, 0);
  return pieces.reduce((best, piece) => (distance(piece) < distance(best) ? piece : best));
}

/** Up and down go to another bus at the same time of day; left and right go to the bus's other drivers. */
function pieceAfterKey(key) {
  const { piece } = chosen;
  if (key === "ArrowLeft" || key === "ArrowRight") return piece?.[key === "ArrowLeft" ? "before" : "after"];
  const row = blockChart.moved(key);
  return row && nearestPiece(row, piece ? (piece.start + piece.end) / 2 : PLAN.start);
}

function listen(chart, afterKey, afterClick, act) {
  chart.box.addEventListener("keydown", (event) => {
    const next = !(event.altKey || event.ctrlKey || event.metaKey) && afterKey(event.key);
    if (!next) return;
    event.preventDefault();
    act(next);
  });
  chart.box.addEventListener("click", (event) => {
    const hit = chart.at(event);
    if (hit) act(afterClick(hit.row, hit.time));
  });
}

function applyFilters() {
  const text = byId("find").value.trim().toLowerCase();
  const holds = (name) => name?.toLowerCase().includes(text);
  const fits = (duty) =>
    Object.entries(FILTERS).every(([id, valuesOf]) => !byId(id).value || valuesOf(duty).includes(byId(id).value)) &&
    (holds(duty.id) || duty.events.some((event) => holds(event.block) || holds(event.trip)));
  shown = new Set(PLAN.duties.filter(fits));
  dutyChart.filter(({ duty }) => shown.has(duty) || !isFiltered());
  blockChart.filter(({ pieces }) => concernsShown(pieces.map((piece) => piece.duty.id)));
  byId("shown").textContent = `${shownText()}. Click a duty, or use the arrow keys in a chart.`;
  if (shown.size) choose(shown.has(chosen.duty) ? chosen.duty : [...shown][0]);
  else byId("chosen").replaceChildren("No duty matches the filters.");
  for (const id in DOCUMENTS) {
    byId(id).querySelector(".content").replaceChildren();
    if (byId(id).querySelector("details").open) openDocument(id);
  }
}

function shownText() {
  return `${isFiltered() ? `${shown.size.toLocaleString("en")} of ` : ""}${counted(PLAN.duties.length, "duty", "duties")}`;
}

function openDocument(id) {
  const content = byId(id).querySelector(".content");
  content.parentNode.open = true;
  if (content.hasChildNodes()) return;
  filled(content, {}, DOCUMENTS[id]());
  fitPaddles([...content.querySelectorAll(".paddle")]);
}

/** The parts that the print style sheet shows are listed in the body's `data-printing`. */
function preparePrint(parts) {
  if (document.body.dataset.printing) return;
  const few = shown.size <= MOST_PRINTED_UNASKED;
  parts ??= ["summary", ...Object.keys(DATA.postings), ...(few ? ["charts", "notices", "paddles"] : [])];
  document.body.dataset.printing = parts.join(" ");
  for (const id of parts.filter((part) => part in DOCUMENTS)) {
    byId(id).dataset.wasOpen = byId(id).querySelector("details").open;
    openDocument(id);
  }
  if (parts.includes("charts")) for (const chart of [dutyChart, blockChart]) chart.drawAll();
  if (parts.includes("one-paddle")) fitPaddles([byId("one-paddle").appendChild(paddle(chosen.duty))]);
}

function endPrint() {
  delete document.body.dataset.printing;
  byId("one-paddle").replaceChildren();
  for (const each of document.querySelectorAll("[data-was-open]")) {
    each.querySelector("details").open = each.dataset.wasOpen === "true";
    delete each.dataset.wasOpen;
  }
}

function setUpFilters() {
  for (const [id, valuesOf] of Object.entries(FILTERS)) {
    const values = [...new Set(PLAN.duties.flatMap(valuesOf))].filter(Boolean).sort(byNumber);
    filled(byId(id), {}, [el("option", { value: "" }, "All"), values.map((value) => el("option", { value }, value))]);
    byId(id).disabled = !values.length;
    byId(id).addEventListener("change", applyFilters);
  }
  byId("find").addEventListener("input", applyFilters);
  byId("zoom").addEventListener("change", () => [dutyChart, blockChart].forEach((chart) => chart.zoom(byId("zoom").value)));
  applyFilters();
}

function setUpPlots() {
  byId("profile").append(profilePlot());
  const measure = byId("measure");
  const hasPoints = (option) => courseSeries(option.value).some((line) => line.points.length);
  for (const option of [...measure.options]) if (!hasPoints(option)) option.remove();
  if (!measure.length) return;
  measure.selectedIndex = DATA.objective === "pay" ? measure.length - 1 : 0;
  const draw = () => byId("course-plot").replaceChildren(coursePlot(measure.value));
  measure.addEventListener("change", draw);
  byId("course").hidden = false;
  draw();
}

function setUpPrinting() {
  for (const id in DOCUMENTS) {
    byId(id).querySelector("details").addEventListener("toggle", (event) => event.target.open && openDocument(id));
  }
  document.addEventListener("click", ({ target }) => {
    if (!target.dataset.prints) return;
    endPrint();
    preparePrint([target.dataset.prints]);
    window.print();
  });
  window.addEventListener("beforeprint", () => preparePrint());
  window.addEventListener("afterprint", endPrint);
  matchMedia("print").addEventListener("change", ({ matches }) => matches && preparePrint());
}

/** An address that ends in a document's id, such as #paddles, opens it. */
function followAddress() {
  const id = location.hash.slice(1);
  if (!Object.hasOwn(DOCUMENTS, id)) return;
  openDocument(id);
  byId(id).scrollIntoView();
}

listen(dutyChart, (key) => dutyChart.moved(key), (row) => row, chooseRow);
listen(blockChart, pieceAfterKey, nearestPiece, choosePiece);
byId("duty-heading").after(Charts.legend(PLAN));
setUpPlots();
setUpFilters();
setUpPrinting();
window.addEventListener("hashchange", followAddress);
followAddress();
