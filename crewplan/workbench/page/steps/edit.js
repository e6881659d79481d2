/** Step 5: editing on the duty and block charts. */

import { Board } from "../edit/board.js";
import { Carry } from "../edit/carry.js";
import { commandsFor } from "../edit/commands.js";
import { feedback, payChange } from "../edit/feedback.js";
import { listenToKeys, showKeys } from "../edit/keys.js";
import { askToOptimise, optimising } from "../edit/optimise.js";
import { panel } from "../edit/panel.js";
import { listenToPointer } from "../edit/pointer.js";
import { Session } from "../edit/session.js";
import { button, fill, h, problem, row, scenarioChooser, select } from "../parts.js";
import { get } from "../server.js";
import { counted, hours } from "../shared.js";
import { store } from "../store.js";
import { number } from "../words.js";

const SHOWN = [["", "All duties"], ["takers", "Those that could take it"], ["faults", "With faults"], ["locked", "Locked"], ["marked", "Marked"]];
const ZOOMS = [[1, "Whole day"], [2, "Zoom 2×"], [4, "Zoom 4×"]];

export async function editStep(root, { signal, again }) {
  const name = (store.scenario = store.scenario);
  const session = new Session(name, await get(["scenarios", name, "chart"]));
  if (signal.aborted) return null;
  const [board, solving] = [new Board(session), optimising(session)];
  const [said, tip, trouble] = [h("div", { id: "said", role: "status" }), h("div", { class: "card tip", hidden: true }), h("div")];
  const zones = h("div", { class: "zones", hidden: true }, h("div", { "data-zone": "new" }, "Drop here for a new duty"), h("div", { "data-zone": "aside" }, "Drop here to set it aside"));
  let told = null;
  const say = (what) => fill(said, what && feedback(what, session.head.currency));
  const carry = new Carry(session, board, (preview) => (tip.hidden ? say(preview ?? told) : fill(tip, preview && feedback(preview, session.head.currency))));
  const commands = {
    ...commandsFor(session, carry, board),
    optimise: { label: () => "Optimise…", key: "O", possible: () => true, run: () => askToOptimise(session) },
    nextFault: { key: "F", possible: () => true, run: () => chooseNextFault(session, board) },
  };
  session.on("said", (what) => say((told = what)));
  listenToPointer(session, board, carry, { tip, zones }, signal);
  listenToKeys(session, board, carry, commands, signal);

  const blocks = h("details", { class: "card blocks", open: session.plan.blocks.size > 0 && innerHeight >= 700 }, h("summary", {}, "Blocks ", h("span", { class: "note" }, "A row is a bus, and a box is one driver's piece of it.")), board.blocks.box);
  const charts = h("div", { class: "charts" }, h("section", { class: "card duties" }, chartTools(board), board.duties.box, h("div", { class: "foot" }, said, zones)), blocks);
  fill(root, topBar(session, commands, again), trouble, h("div", { class: "desk" }, charts, panel(session, commands), solving.element), tip);
  board.duties.box.focus();
  say({ text: "Reading the feed; you can look round meanwhile" });
  session.load().then(ready, (error) => say({ text: error.message, isRefusal: true }));

  function ready({ has_other_rules: hasOtherRules }) {
    const replan = h("a", { href: "#plan", onclick: () => void sessionStorage.setItem("start", name) }, "Check or replan it under the new ones");
    if (told) return;
    say({ text: `Last step: ${session.head.last}` });
    if (hasOtherRules) said.append(h("p", { class: "note" }, "Your rules or places have changed since. This scenario keeps its own.", replan));
  }

  let saveError = "";
  function follow(state) {
    const own = store.scenarios.find((each) => each.name === name);
    if (!own) return again();
    const wasSolving = !solving.element.hidden;
    if (saveError !== own.save_error) fill(trouble, (saveError = own.save_error) && problem(`your edits are safe, but the scenario's files are out of date: ${saveError}`));
    if (solving.follow(state) || own.revision === session.head.revision) return;
    session.reload((last) => (wasSolving || last.startsWith("Optimised") ? last : `Changed in another tab or program. The last step is now: ${last}`));
  }
  solving.follow(store.state);
  return follow;
}

function chooseNextFault(session, board) {
  const { rows, current } = board.duties;
  const at = rows.findIndex((each) => each.id === current) + 1;
  const next = [...rows.slice(at), ...rows.slice(0, at)].find((each) => each.faulty);
  if (next) session.choose(session.partsOf(next.pieces[0])[0]);
}

function topBar(session, commands, again) {
  const totals = h("div", { id: "totals" });
  const [undo, redo] = [button("↶ Undo", () => session.undo()), button("↷ Redo", () => session.redo())];
  function draw() {
    const { head: { summary, faults, currency, ...head }, plan, opened } = session;
    const total = (value, text) => h("span", {}, h("b", {}, value), ` ${text}`);
    const broken = plan.duties.filter((duty) => duty.breaches.length).length;
    const wrong = [[broken, "duty breaks a rule", "duties break a rule"], [plan.unassigned.pieces.length, "piece has no driver", "pieces have no driver"], [faults.length, "other fault"]];
    const pills = wrong.filter(([count]) => count).map((each) => button(counted(...each), commands.nextFault.run, { class: "pill bad" }));
    fill(totals,
      total(number(summary.duties), summary.duties_lower_bound ? `duties (bound ${number(summary.duties_lower_bound)})` : "duties"),
      total(hours(summary.paid_minutes).replace(/^\d+/, (whole) => number(Number(whole))), "paid"),
      Math.round(summary.paid_minutes - opened.paid_minutes) !== 0 && h("span", { title: "Since you opened it" }, payChange(summary.paid_minutes - opened.paid_minutes)),
      summary.wages !== null && total(number(summary.wages), `${currency} wages`),
      pills.length ? pills : head.is_foreign && !session.isLoaded ? h("span", { class: "pill" }, "Not checked") : h("span", { class: "pill good" }, "Legal"));
    Object.assign(undo, { disabled: !head.can_undo, title: head.can_undo ? head.last : "" });
    Object.assign(redo, { disabled: !head.redo, title: head.redo ?? "" });
  }
  session.on("plan loaded", draw);
  draw();
  const actions = row(undo, redo, button("Optimise…", commands.optimise.run, { class: "primary" }), button("Keys", showKeys, { id: "key-help", "aria-label": "Keys: press ? for a list" }));
  return h("div", { class: "card spread top" }, row(scenarioChooser(again), h("span", { class: "note" }, session.head.day)), totals, actions);
}

function chartTools(board) {
  const find = h("input", { type: "search", placeholder: "Duty, bus or route", "aria-label": "Find", oninput: () => board.filter({ text: find.value.trim().toLowerCase() }) });
  const shown = select(SHOWN, "", { "aria-label": "Show", onchange: () => board.filter({ only: shown.value }) });
  const zoom = select(ZOOMS, 1, { "aria-label": "Zoom", onchange: () => board.charts.forEach((chart) => chart.zoom(zoom.value)) });
  return h("div", { class: "spread" }, h("h2", {}, "Duties"), row(find, shown, zoom));
}
