/** Step 2: garages, relief points and break places, on a map and in a table; and travel times. */

import { button, card, fill, grid, h, heading, note, problem } from "../parts.js";
import { RouteMap } from "../places/map.js";
import { ROLES, placesOf, withRole, without } from "../places/roles.js";
import { travelCard } from "../places/travel.js";
import { RulesFile } from "../rules/file.js";
import { get } from "../server.js";
import { number } from "../words.js";

const LEAD = "Click a stop to make it a garage, a relief point or a place for breaks. For a garage away from the stops, click where it is.";

export async function placesStep(root, { again }) {
  const [file, drawing] = await Promise.all([RulesFile.load(), get("map")]);
  if (file.now.fault) return fill(root, problem(file.now.fault), h("a", { href: "#rules" }, "Mend it under Rules"));
  const [garages, table, meaning, popup] = [h("div", { class: "stack" }), h("div", { class: "scrolling" }), note(), h("div", { class: "card popup", hidden: true })];
  const [travel, map] = [travelCard(), new RouteMap(drawing, pick)];
  const find = h("input", { type: "search", placeholder: "Find a place", "aria-label": "Find a place", oninput: draw });
  let places = [];

  async function change(keysFor) {
    try {
      await file.change((values) => ({ keys: keysFor(values) }));
    } finally {
      draw();
    }
    travel.load();
  }

  function box(place, role, id) {
    const onchange = ({ target: { checked } }) => {
      pick(null);
      // The first real garage takes the place of the guess.
      const real = (values) => (checked && role.id === "garage" && isGuess() ? { ...values, depots: [] } : values);
      return change((values) => [withRole(real(values), place, role, checked)]);
    };
    return role.fits(place) && h("input", { type: "checkbox", id, checked: place.roles?.includes(role), "aria-label": `${role.title}: ${place.name}`, onchange });
  }

  function isGuess() {
    const { values: { depots }, guessed } = file.now;
    return depots.length === 1 && !depots[0].name && guessed.includes(depots[0].at);
  }

  function pick(picked) {
    popup.hidden = !picked;
    if (!picked) return;
    const place = places.find((each) => each.label === picked.label) ?? picked;
    const titleOf = (role) => (role.id === "relief" && place.terminal === undefined ? "Relief in mid-trip" : role.title);
    const choices = ROLES.filter((role) => role.fits(place)).map((role) => h("label", {}, box(place, role), titleOf(role)));
    fill(popup, h("strong", {}, place.name), button("×", () => pick(null), { class: "quiet", "aria-label": "Close" }), choices);
    const [x, y] = map.onScreen(place);
    popup.style.left = `${Math.max(Math.min(x + 12, map.element.clientWidth - popup.offsetWidth - 8), 8)}px`;
    popup.style.top = `${Math.min(y + 12, map.element.clientHeight - popup.offsetHeight - 8)}px`;
  }

  function garage({ at, name }, position) {
    const onchange = ({ target: { value } }) => change(({ depots }) => [[["depots"], depots.map((each) => (each.at === at ? { ...each, name: value.trim() } : each))]]);
    const naming = h("input", { type: "text", id: `garage-${position}`, value: name ?? "", placeholder: "What drivers call it", "aria-label": `Name of the garage at ${at}`, onchange });
    const remove = button("Remove", () => change(({ depots }) => [[["depots"], depots.filter((each) => each.at !== at)]]));
    return h("div", { class: "toolbar garage-line" }, h("b", { class: "tag garage" }, "G"), h("span", {}, file.now.places[at]?.name ?? at), naming, remove);
  }

  function draw() {
    const [{ values, places: located }, focused] = [file.now, document.activeElement.id];
    places = placesOf(drawing.terminals, file.now);
    map.show(places);
    const unknown = Object.keys(located).filter((name) => !located[name]);
    const afresh = button("Suggest all places anew", () => file.change({ places_afresh: true }).then(again));
    fill(garages,
      unknown.length > 0 && h("p", { class: "hint spread" }, "Are these places from another town's feed?", afresh),
      unknown.map((name) => h("p", { class: "alert" }, `This feed has no stop “${name}”. `, button("Take it out", () => change((now) => without(now, name))))),
      isGuess() && h("p", { class: "hint" }, "The feed shows no garage, so this is a guess. Click the real one on the map, or name this one to keep it."),
      values.depots.length ? values.depots.map(garage) : note("None is set, so crewplan takes the most central terminal."));
    const rows = places.map((place, at) => [place.name, place.trip_ends && number(place.trip_ends), ...ROLES.map((role) => box(place, role, `${role.id}-${at}`))]);
    const header = ["Place", "Trip ends", ...ROLES.map((role) => [h("b", { class: `tag ${role.id}` }, role.letter), role.title])];
    fill(table, grid({ header, rows: rows.filter(([name]) => name.toLowerCase().includes(find.value.toLowerCase())), align: "<>>>>" }));
    const where = (list) => (list.length ? "only where ticked, and at a garage" : "at any terminal, since none is ticked");
    meaning.textContent = `Drivers change over ${where(values.reliefs.places)}. They take breaks ${where(values.breaks.places)}.`;
    if (focused) document.getElementById(focused)?.focus();
  }

  map.element.append(popup);
  const side = h("div", { class: "stack" }, card("Garages", garages), card(["Terminals", find], meaning, table), travel.element);
  fill(root, heading("Places", LEAD, "Rules"), h("div", { class: "halves" }, map.element, side));
  draw();
  travel.load();
  return (state) => (file.isStale(state) ? again() : travel.isStale(state) && travel.load());
}
