/** The travel times that matter most, to fill in. */

import { card, fileButton, fill, grid, h, note, problem, row } from "../parts.js";
import { ask, get, inTurn, latestOnly } from "../server.js";
import { number, sentence } from "../words.js";

export function travelCard() {
  const [body, status] = [h("div", { class: "scrolling" }, note("Finding the journeys…")), h("span", { role: "status" })];
  let table = null;

  async function save(input, line, key) {
    const before = line[key];
    line[key] = input.value.trim();
    const given = () => table.rows.filter((each) => each.minutes || each.empty_minutes);
    try {
      await inTurn(async () => Object.assign(table, await ask("PUT", "travel", { body: given(), revision: table.revision })));
      Object.assign(status, { className: "note", textContent: "Saved." });
      input.ariaInvalid = null;
    } catch (error) {
      line[key] = before;
      Object.assign(status, { className: "fault", textContent: sentence(`not saved: ${error.message.replace(/^travel.csv, line \d+: /, "")}`) });
      input.ariaInvalid = "true";
    }
  }

  function cells(line) {
    const [from, to] = [line.from_name ?? line.from, line.to_name ?? line.to];
    const input = (key, what, placeholder) => {
      const attributes = { type: "text", class: "number", inputmode: "decimal", value: line[key], placeholder, "aria-label": `${what}, ${from} to ${to}` };
      return h("input", { ...attributes, onchange: ({ target }) => save(target, line, key) });
    };
    const period = line.start ? ` (${line.start} to ${line.end})` : "";
    return [from, to + period, line.uses, line.estimate && number(line.estimate), input("minutes", "Minutes"), input("empty_minutes", "Empty bus minutes", "the same")];
  }

  const load = latestOnly(async () => {
    try {
      const fresh = await get("travel");
      if (table && JSON.stringify(fresh) === JSON.stringify(table)) return;
      table = fresh;
      const header = ["From", "To", "Journeys", "Estimate", "Driver", "Empty bus"];
      const rows = table.rows.length ? grid({ header, rows: table.rows.map(cells), align: "<<>>>>" }) : note("No journey relies on an estimate.");
      fill(body, table.fault ? problem(table.fault) : rows);
    } catch (error) {
      fill(body, problem(error.message));
    }
  });

  const upload = (file) => inTurn(() => ask("POST", ["uploads", "travel"], { ...file, revision: table?.revision ?? "" })).then(load);
  const lead = note("In minutes, most used first. Fill in those that you know: from three on, they also correct the other estimates.");
  const element = card("Travel times", lead, body, row(fileButton("Load a table…", ".csv,.xlsx,.txt", upload), status));
  return { element, load, isStale: (state) => table && state.revisions.travel !== table.revision };
}
