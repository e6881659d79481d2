/** What a place can be, and how the rules say so. */

export const ROLES = [
  { id: "garage", letter: "G", title: "Garage", fits: () => true },
  { id: "relief", letter: "R", title: "Relief", fits: (place) => !place.isSpot },
  { id: "rest", letter: "B", title: "Break", fits: (place) => place.terminal !== undefined },
];

function pathOf(role, place) {
  if (role.id === "garage") return ["depots"];
  return role.id === "rest" ? ["breaks", "places"] : ["reliefs", place.terminal === undefined ? "mid_trip_stops" : "places"];
}

const listAt = (values, [table, key]) => (key ? values[table][key] : values[table]);
const nameIn = (entry) => (typeof entry === "string" ? entry : entry.at);

/** The other places that the rules name, and then the terminals, the busiest first. `names` are what the rules call each. */
export function placesOf(terminals, { values, places: located }) {
  const places = terminals.map((place, terminal) => ({ ...place, terminal, names: [] }));
  for (const [name, found] of Object.entries(located)) {
    const isSpot = found?.name === name && /^[-\d.]+, ?[-\d.]+$/.test(name);
    if (found?.terminals.length) for (const at of found.terminals) places[at].names.push(name);
    else if (found) places.push({ ...found, label: name, names: [name], isSpot });
  }
  for (const place of places) {
    place.roles = ROLES.filter((role) => listAt(values, pathOf(role, place)).some((entry) => place.names.includes(nameIn(entry))));
    if (place.isSpot) place.name = values.depots.find((depot) => depot.at === place.label)?.name ?? place.name;
  }
  return places.sort((a, b) => (b.trip_ends ?? Infinity) - (a.trip_ends ?? Infinity) || 0);
}

/** The change that gives a place a role, or takes it away. */
export function withRole(values, place, role, wanted) {
  const path = pathOf(role, place);
  const others = listAt(values, path).filter((entry) => !(place.names ?? []).includes(nameIn(entry)));
  const own = role.id !== "garage" ? place.label : { at: place.label, name: place.isSpot ? unusedGarageName(values) : null };
  return [path, wanted ? [...others, own] : others];
}

function unusedGarageName({ depots }) {
  const names = depots.map((_, at) => `Garage ${at + 2}`);
  return ["Garage", ...names].find((name) => depots.every((depot) => depot.name !== name));
}

/** The changes that take a name out of every list. */
export function without(values, name) {
  const paths = [["depots"], ["reliefs", "places"], ["reliefs", "mid_trip_stops"], ["breaks", "places"]];
  const holding = paths.filter((path) => listAt(values, path).some((entry) => nameIn(entry) === name));
  return holding.map((path) => [path, listAt(values, path).filter((entry) => nameIn(entry) !== name)]);
}
