/** Step 8: documents to print, and every file to download. */

import { card, fill, grid, h, heading, note, problem, row, scenarioChooser } from "../parts.js";
import { address, get } from "../server.js";
import { store } from "../store.js";
import { dayName, number } from "../words.js";

const OF_A_DAY = [
  ["Paddles", "report.html#paddles", "A page for each driver"],
  ["Run guide", "report.html#guide", "Every run with its pieces and pay"],
  ["Block paddles", "report.html#block-paddles", "Each bus's day"],
  ["Pull-out sheet", "report.html#pull-outs", "Buses as they leave the garage"],
  ["Relief list", "report.html#reliefs", "Every change of driver"],
  ["Report", "report.html", "Figures, charts and all of these"],
];
const NOTICES = ["Change notices", "report.html#notices", "For each driver whose run changed"];
const OF_A_WEEK = [["Roster", "report.html", "Every line, with its pay"], ["Bid sheet", "bids.html", "For drivers to choose from"]];
const PURPOSES = {
  "plan.xlsx": "The workbook, for Excel",
  "roster.xlsx": "The workbook, for Excel",
  "runs.csv": "A row for each piece; it can be edited and loaded again",
  "duties.csv": "A row for each duty",
  "events.csv": "A row for everything that a driver does",
  "roster.csv": "A row for each line",
  "travel-estimates.csv": "The estimated times that the plan relies on",
  "report.html": "The report, to send to others",
  "bids.html": "The bid sheet",
  "gtfs-with-blocks.zip": "The feed with the new blocks",
  "tods/": "The runs in the TODS standard, for dispatch systems",
};

export async function printStep(root, { again }) {
  const sections = [store.scenario, ...store.state.rosters].filter(Boolean).map((name) => {
    const body = h("div", { class: "stack" }, note("Writing the documents…"));
    const isDay = name === store.scenario;
    (isDay ? ofDay : ofWeek)(name).then((content) => fill(body, content), (error) => fill(body, problem(error.message)));
    return card(isDay ? ["Scenario", scenarioChooser(again)] : name, body);
  });
  fill(root, heading("Print", "A document opens in a new tab, beside its Print button. All these files are also in your folder."), h("div", { class: "columns" }, sections));
  const revision = () => store.scenarios.find(({ name }) => name === store.scenario)?.revision;
  const shown = revision();
  return () => revision() !== shown && again();
}

async function ofDay(name) {
  const [{ files }, { stamp, doubt, replanned, day }] = [await get(["files", name]), await get(["scenarios", name, "overview"])];
  const state = stamp ? problem(`${stamp} Every document says so`) : doubt ? problem(`not checked: ${doubt}`) : note(`${day}. Every trip has a driver, and every duty is legal.`);
  return [state, documents(name, replanned ? [...OF_A_DAY, NOTICES] : OF_A_DAY), downloads(name, files)];
}

async function ofWeek(name) {
  const { files } = await get(["files", name]);
  const days = Object.keys(files).filter((path) => path.endsWith("/report.html")).map((path) => [`${dayName(path.split("/")[0])}'s paddles`, `${path}#paddles`, path.split("/")[0]]);
  return [documents(name, [...OF_A_WEEK, ...days]), downloads(name, files)];
}

function documents(name, list) {
  return h("div", { class: "documents" }, list.map(([title, target, purpose]) => {
    const [path, part] = target.split("#");
    const href = address(["files", name, ...path.split("/")]) + (part ? `#${part}` : "");
    return h("a", { href, target: "_blank", rel: "noopener" }, h("b", {}, title), " ", h("span", { class: "note" }, purpose));
  }));
}

/** An inner folder comes as one zip. */
function downloads(name, files) {
  const sizes = new Map();
  for (const [path, size] of Object.entries(files)) {
    const top = path.replace(/\/.*/, "/");
    sizes.set(top, (sizes.get(top) ?? 0) + size);
  }
  const rank = (top) => (top in PURPOSES ? Object.keys(PURPOSES).indexOf(top) : Infinity);
  const rows = [...sizes].sort(([a], [b]) => rank(a) - rank(b) || 0).map(([top, size]) => {
    const href = top.endsWith("/") ? address(["zips", name], { within: top.slice(0, -1) }) : address(["files", name, top]);
    const purpose = PURPOSES[top] ?? (/^[\d-]+\/$/.test(top) ? "All the files of that day" : top.endsWith(".json") ? "For crewplan and other programs" : "");
    return [h("a", { href, download: "" }, top.replace("/", ".zip")), purpose, `${number(Math.ceil(size / 1000))} kB`];
  });
  return [grid({ header: ["Download", "", ""], rows, align: "<<>" }), row(h("a", { class: "button", href: address(["zips", name]), download: "" }, "Download all as a zip"))];
}
