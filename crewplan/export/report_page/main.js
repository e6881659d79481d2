/** Choosing, filtering and printing. */

/** The browser's own Print leaves out the charts and paddles of more duties; the buttons print any number. */
const MOST_PRINTED_UNASKED = 300;
const FILTERS = { route: (duty) => duty.routes, depot: (duty) => [duty.depot], type: (duty) => [duty.type] };
const DOCUMENTS = { guide: runGuide, reliefs: reliefList, paddles: (duties) => el("div", {}, duties.map(paddle)) };

const dutyChart = new Chart("duty-chart", DUTIES, {
  name: (duty) => `${duty.id}${duty.breaches.length ? " ⚠\uFE0E" : ""}`,
  label: (duty) => [duty.id, span(duty), ...duty.routes.map((route) => `route ${route}`), ...duty.breaches].join(", "),
  bars: dutyBars,
});
const blockChart = new Chart("block-chart", [...BLOCKS.values()], {
  name: (pieces) => pieces[0].block,
  label: (pieces) => `Block ${pieces[0].block}: ${pieces.map((piece) => piece.duty.id).join(", ")}`,
  bars: blockBars,
});
let chosen = { duty: null, piece: null };

function choose(duty, piece = duty.pieces.find((each) => each.block)) {
  for (const each of chosen.duty?.pieces ?? []) each.box?.classList.remove("chosen");
  chosen = { duty, piece };
  const onBuses = duty.pieces.filter((each) => each.block);
  dutyChart.mark([duty], duty);
  blockChart.mark(onBuses.map((each) => BLOCKS.get(each.block)), BLOCKS.get(piece?.block));
  for (const each of onBuses) each.box.classList.add("chosen");
  byId("chosen").replaceChildren(el("div", {}, dutyPanel(duty)));
}

function choosePiece(piece) {
  choose(piece.duty, piece);
}

function nearestPiece(pieces, time) {
  const distance = (piece) => Math.max(piece.start - time, time - piece.end, 0);
  return pieces.reduce((best, piece) => (distance(piece) < distance(best) ? piece : best));
}

/** Up and down go to another bus at the same time of day; left and right go to the bus's other drivers. */
function pieceAfterKey(key) {
  const { piece } = chosen;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (step) return blockChart.current?.[blockChart.current.indexOf(piece) + step];
  const block = blockChart.moved(key);
  return block && nearestPiece(block, piece ? (piece.start + piece.end) / 2 : DAY_START);
}

function listen(chart, afterKey, afterClick, act) {
  chart.box.addEventListener("keydown", (event) => {
    const next = !(event.altKey || event.ctrlKey || event.metaKey) && afterKey(event.key);
    if (!next) return;
    event.preventDefault();
    act(next);
  });
  chart.box.addEventListener("click", (event) => {
    const row = event.target.closest("[role=option]");
    if (!row) return;
    const { left, width } = row.lastChild.getBoundingClientRect();
    act(afterClick(row.item, DAY_START + ((event.clientX - left) / width) * (DAY_END - DAY_START)));
  });
}

function applyFilters() {
  const text = byId("find").value.trim().toLowerCase();
  const holds = (name) => name?.toLowerCase().includes(text);
  dutyChart.filter(
    (duty) =>
      Object.entries(FILTERS).every(([id, valuesOf]) => !byId(id).value || valuesOf(duty).includes(byId(id).value)) &&
      (holds(duty.id) || duty.events.some((event) => holds(event.block) || holds(event.trip))),
  );
  const shown = new Set(dutyChart.shown);
  blockChart.filter((pieces) => pieces.some((piece) => shown.has(piece.duty)));
  byId("shown").textContent = `${shownText()}. Click a duty, or use the arrow keys in a chart.`;
  if (shown.size) choose(shown.has(chosen.duty) ? chosen.duty : dutyChart.shown[0]);
  else byId("chosen").replaceChildren("No duty matches the filters.");
  for (const id in DOCUMENTS) {
    byId(id).querySelector(".content").replaceChildren();
    if (byId(id).querySelector("details").open) openDocument(id);
  }
}

function shownText() {
  const all = counted(DUTIES.length, "duty", "duties");
  return dutyChart.shown.length === DUTIES.length ? all : `${dutyChart.shown.length.toLocaleString("en")} of ${all}`;
}

function openDocument(id) {
  const content = byId(id).querySelector(".content");
  content.parentNode.open = true;
  if (content.hasChildNodes()) return;
  content.append(DOCUMENTS[id](dutyChart.shown, `${DATA.title}: ${shownText()}`));
  fitPaddles([...content.querySelectorAll(".paddle")]);
}

/** The parts that the print style sheet shows are listed in the body's `data-printing`. */
function preparePrint(parts) {
  if (document.body.dataset.printing) return;
  const few = dutyChart.shown.length <= MOST_PRINTED_UNASKED;
  parts ??= ["summary", "guide", "reliefs", ...(few ? ["charts", "paddles"] : [])];
  document.body.dataset.printing = parts.join(" ");
  for (const id of parts.filter((part) => part in DOCUMENTS)) {
    byId(id).dataset.wasOpen = byId(id).querySelector("details").open;
    openDocument(id);
  }
  if (parts.includes("charts")) for (const chart of [dutyChart, blockChart]) chart.shown.forEach((item) => chart.draw(item));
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
    const values = [...new Set(DUTIES.flatMap(valuesOf))].filter(Boolean).sort(new Intl.Collator("en", { numeric: true }).compare);
    filled(byId(id), {}, [el("option", { value: "" }, "All"), values.map((value) => el("option", { value }, value))]);
    byId(id).disabled = !values.length;
    byId(id).addEventListener("change", applyFilters);
  }
  byId("find").addEventListener("input", applyFilters);
  byId("zoom").addEventListener("change", () => byId("charts").style.setProperty("--zoom", byId("zoom").value));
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

listen(dutyChart, (key) => dutyChart.moved(key), (duty) => duty, choose);
listen(blockChart, pieceAfterKey, nearestPiece, choosePiece);
setUpPlots();
setUpFilters();
setUpPrinting();
