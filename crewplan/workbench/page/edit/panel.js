/** Beside the charts: the chosen duty, what can be done with the chosen work, and the plan's faults. */

import { button, fill, h, note, row } from "../parts.js";
import { Charts, clock, counted, hours } from "../shared.js";
import { fault } from "../words.js";
import { editFor } from "./carry.js";
import { payChange } from "./feedback.js";
import { isSame } from "./session.js";

const MOST_TAKERS = 8;
const MOST_FAULTS = 30;

const drivesOf = ({ piece, start, end }) => piece.events.filter((event) => ["trip", "empty"].includes(event.kind) && event.end > start && event.start < end);
const section = (title, ...content) => h("section", {}, h("h3", {}, title), content);

export function panel(session, commands) {
  const element = h("aside", { class: "card", "aria-label": "The chosen duty" });
  const legend = Charts.legend(session.plan);

  function command({ label, key, possible, run }) {
    return button([label(), h("kbd", { "aria-hidden": "true" }, key)], run, { id: `command-${key}`, disabled: !possible(), "aria-keyshortcuts": key });
  }

  function marks() {
    const clear = () => (session.marked.clear(), session.choose(session.work, { still: true }));
    return section(`${counted(session.marked.size, "duty", "duties")} marked`, row(command(commands.lock), command(commands.optimise), button("Clear", clear)));
  }

  function dutyFacts(duty) {
    if (!duty.id) return [h("h2", { class: "fault" }, "No driver"), note("This work is a fault until a duty has it.")];
    const times = { Paid: duty.pay.paid, Spread: duty.pay.spread, Driving: duty.pay.driving };
    return [
      h("div", { class: "spread" }, h("h2", {}, duty.id, duty.locked && h("span", { class: "pill" }, "Locked")), row(!session.marked.size && command(commands.lock), command(commands.mark))),
      note([Charts.span(duty), duty.type, duty.depot].filter(Boolean).join(" · ")),
      h("dl", { class: "times" }, Object.entries(times).map(([name, minutes]) => h("div", {}, h("dt", {}, name), h("dd", {}, hours(minutes))))),
      duty.breaches.length > 0 && h("ul", { class: "faults" }, duty.breaches.map((each) => h("li", { title: each }, fault(each)))),
    ];
  }

  function part(work, at) {
    const drives = drivesOf(work);
    const routes = [...new Set(drives.map((event) => event.route).filter(Boolean))].join(", ");
    const where = `${drives[0]?.start < work.start ? "Mid-trip" : drives[0]?.from} → ${drives.at(-1)?.end > work.end ? "mid-trip" : drives.at(-1)?.to}`;
    const text = [h("b", {}, Charts.span(work)), [work.piece.block && ` bus ${work.piece.block}`, routes && ` route ${routes}`].filter(Boolean).join(","), note(drives.length ? where : "")];
    return button(text, () => session.choose(work), { id: `part-${at}`, class: "line", "aria-pressed": String(isSame(work, session.work)) });
  }

  function cuts() {
    const placeAt = (time) => session.work.piece.events.find((event) => event.end === time)?.to ?? "in mid-trip";
    const chip = (time) => button(clock(time), () => session.toggleCut(time), { id: `cut-${time}`, class: "chip", title: placeAt(time), "aria-pressed": String(session.isCut(time)) });
    const times = session.reliefTimes;
    return session.openings && section(["Cut at a relief point", h("kbd", {}, "C")], times.length ? h("div", { class: "chips" }, times.map(chip)) : note("This piece passes none."));
  }

  function takers() {
    const offers = session.openings?.takers;
    if (!offers || session.work.piece.duty.locked) return null;
    const offer = ({ duty, paid_minutes: minutes }) => {
      const give = () => session.edit(editFor(session.work, { duty: session.plan.byId.get(duty) }));
      return button([h("b", {}, duty), Charts.span(session.plan.byId.get(duty)), payChange(minutes)], give, { class: "line offer", title: `Give it to ${duty}` });
    };
    const none = note("None, as it is. Cut it shorter, or swap it: hold Shift as you drop.");
    const [left] = session.openings.left ?? [];
    const warning = left && h("p", { class: "hint" }, `Without it, ${session.work.piece.duty.id} breaks a rule. ${fault(left)}`);
    if (!offers.length) return section("Who could take it", none);
    return section(`${counted(offers.length, "duty", "duties")} could take it`, warning, offers.slice(0, MOST_TAKERS).map(offer));
  }

  function faults() {
    const { plan, head } = session;
    const go = (piece, ...text) => button(text, () => session.choose(session.partsOf(piece)[0]), { class: "line" });
    const loose = plan.unassigned.pieces.slice(0, MOST_FAULTS).map((piece) => go(piece, h("b", {}, "No driver "), Charts.span(piece)));
    const broken = plan.duties.filter((duty) => duty.breaches.length).slice(0, MOST_FAULTS).map((duty) => go(duty.pieces[0], h("b", {}, `${duty.id} `), fault(duty.breaches[0])));
    const all = [...loose, ...broken, ...head.faults.slice(0, MOST_FAULTS).map((each) => note(fault(each)))];
    return all.length > 0 && h("section", { class: "all-faults" }, h("h3", {}, "Faults in the plan", h("kbd", {}, "F")), all);
  }

  function draw() {
    const [{ work }, focused] = [session, element.contains(document.activeElement) && document.activeElement];
    const pieces = work && (work.piece.duty.id ? work.piece.duty.pieces : [work.piece]);
    const chosen = work && [
      dutyFacts(work.piece.duty),
      section("Pieces", pieces.flatMap((piece) => session.partsOf(piece)).map(part)),
      h("div", { class: "actions" }, [commands.pickUp, commands.toNew, commands.setAside, commands.split].map(command)),
      cuts(),
      takers(),
    ];
    fill(element, session.marked.size > 0 && marks(), chosen || welcome(), faults(), legend);
    if (focused) (document.getElementById(focused.id) ?? document.getElementById("duty-chart")).focus();
  }

  session.on("choice openings", draw);
  draw();
  return element;
}

function welcome() {
  const tips = [
    "Click a piece. The duties that could take it turn green.",
    "Drag it to another duty. You see the pay and any fault before you let go.",
    "Hold Shift as you drop to swap two pieces.",
    "Click an orange mark in a chosen piece to cut it there.",
    "Lock the duties that you like, and optimise the rest.",
  ];
  return [h("h2", {}, "Try things"), h("ul", { class: "notes" }, tips.map((tip) => h("li", {}, tip))), note("Every change is saved, and can be undone.")];
}
