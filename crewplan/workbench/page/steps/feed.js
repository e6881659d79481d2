/** Step 1: the feed, and the day and routes to plan. */

import { button, card, figures, fileButton, fill, grid, h, heading, labelled, note, row, select, withinLimit } from "../parts.js";
import { ask, get, inTurn } from "../server.js";
import { counted } from "../shared.js";
import { refresh, store } from "../store.js";
import { dayName, number, sentence } from "../words.js";

export async function feedStep(root, { again }) {
  let facts = null;
  let refusal = null;

  async function change(request, redraw = true) {
    root.ariaBusy = redraw;
    try {
      await inTurn(async () => (facts = await request()));
    } catch (error) {
      if (facts) facts = await get("feed");
      redraw = true;
      throw error;
    } finally {
      await refresh();
      root.ariaBusy = null;
      if (redraw) draw();
    }
  }

  const revision = () => facts?.revision ?? store.state.revisions.choice;
  const choose = (changed, redraw) => change(() => ask("PUT", "feed", { body: { ...store.state.choice, ...facts?.choice, ...changed }, revision: revision() }), redraw);
  const upload = (file) => change(() => ask("POST", ["uploads", "feed"], file));

  function draw() {
    const { feeds, choice } = store.state;
    const others = feeds.length > 1 && select(feeds.map((name) => [name, name]), choice.feed, {
      "aria-label": "Feed",
      onchange: ({ target }) => choose({ feed: target.value, date: null, routes: [] }),
    });
    const adding = (text, kind) => fileButton(text, ".zip", upload, kind);
    if (!facts) return fill(root, refusal && h("p", { class: "alert" }, refusal, " ", others), welcome(adding, () => change(() => ask("POST", "demo"))));
    const period = `${choice.feed} runs from ${facts.first_date} to ${facts.last_date}. Choose the day and the routes to plan.`;
    const side = [
      days(facts, choose),
      card("Warnings", facts.warnings.length ? h("div", { class: "stack" }, facts.warnings.map(warning)) : note("None: the feed needed no repair.")),
      card("Another feed", note("Next season's, say: drop its zip on this page. Scenarios keep the feed that they were made from."), row(adding("Choose a zip…"), others)),
    ];
    fill(root, heading(facts.name, period, "Places"), facts.day && dayFigures(facts.day), h("div", { class: "halves" }, h("div", { class: "stack" }, side), routes(facts, choose)));
  }

  root.ondragover = () => root.classList.add("dropping");
  root.ondragleave = () => root.classList.remove("dropping");
  root.ondrop = async ({ dataTransfer: { files } }) => {
    root.classList.remove("dropping");
    if (files.length) await upload(withinLimit(files[0]));
  };
  if (store.state.choice.feed) facts = await get("feed").catch((error) => void (refusal = error.message));
  draw();
  const known = revision();
  return (state) => state.revisions.choice !== (facts?.revision ?? known) && again();
}

function welcome(adding, openDemo) {
  return h("div", { class: "welcome" },
    h("h1", {}, "Drop your timetable here"),
    h("p", {}, "It is the GTFS zip that your agency gives to journey planners. crewplan cuts its trips into legal driver duties, and you take it from there."),
    row(adding("Choose a zip…", "primary"), button("Open the demo", openDemo)),
    note(`Up to ${store.state.largest_upload / 1e6} MB. Nothing leaves this computer. Your work is kept in ${store.state.folder}`));
}

function warning({ message, count, examples }) {
  if (!examples.length) return h("p", {}, sentence(message));
  const more = count > examples.length && note(`And ${number(count - examples.length)} more.`);
  return h("details", {}, h("summary", {}, sentence(`${message} (${number(count)})`)), examples.map((text) => note(text)), more);
}

function dayFigures(day) {
  return figures([
    { label: dayName(day.date), value: day.date, note: `${day.first_departure} to ${day.last_arrival}` },
    { label: "Trips", value: number(day.trips), note: `on ${counted(day.routes, "route")}` },
    { label: "Buses at the peak", value: number(day.peak_buses), note: `in service at ${day.peak_time}` },
    { label: "Blocks", value: number(day.blocks), note: day.trips_with_block < day.trips ? "crewplan chains the other trips" : "hold every trip" },
  ]);
}

function days(facts, choose) {
  const date = facts.day?.date;
  const rows = facts.day_types.map((type) => {
    const radio = h("input", { type: "radio", name: "day", checked: type.sample_date === date, onchange: () => choose({ date: type.sample_date }) });
    return [h("label", {}, radio, type.weekdays), type.sample_date, type.last_date, number(type.dates), number(type.trips)];
  });
  const picker = h("input", { type: "date", value: date ?? "", min: facts.first_date, max: facts.last_date, required: true });
  const onsubmit = (event) => (event.preventDefault(), choose({ date: picker.value }));
  const table = grid({ header: ["Day type", "Such as", "Until", "Days", "Trips"], rows, align: "<<<>>" });
  return card("Day", h("div", { class: "scrolling short" }, table), h("form", { class: "toolbar", onsubmit }, labelled("Or a date of your own", picker), h("button", {}, "Use this date")));
}

function routes(facts, choose) {
  const byName = new Intl.Collator("en", { numeric: true });
  const all = [...(facts.day?.route_statistics ?? facts.routes)].sort((a, b) => byName.compare(a.name, b.name));
  const chosen = facts.choice.routes;
  const count = h("span", { class: "note", role: "status" });
  const boxes = all.map(({ id }) => h("input", { type: "checkbox", checked: !chosen.length || chosen.includes(id), onchange: save }));
  const ticked = () => all.filter((_, at) => boxes[at].checked);

  function recount() {
    const trips = ticked().reduce((sum, route) => sum + (route.trips ?? 0), 0);
    count.textContent = ticked().length ? `${ticked().length} of ${counted(all.length, "route")}, ${counted(trips, "trip")}` : "Tick at least one route.";
  }

  function save() {
    recount();
    if (ticked().length) return choose({ routes: ticked().length < all.length ? ticked().map((route) => route.id) : [] }, false);
  }

  const tickAll = (checked) => () => (boxes.forEach((box) => (box.checked = checked)), save());
  const rows = all.map((route, at) => [h("label", {}, boxes[at], route.name), route.trips, route.first_departure, route.last_arrival, route.peak_buses, route.hours && number(route.hours, 1)]);
  recount();
  const table = grid({ header: ["Route", "Trips", "First", "Last", "Peak buses", "Hours"], rows, align: "<>>>>>" });
  return card("Routes", row(button("All", tickAll(true)), button("None", tickAll(false)), count), h("div", { class: "scrolling" }, table));
}
