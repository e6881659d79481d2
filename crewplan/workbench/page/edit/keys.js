/** The keyboard, with which all editing can be done. */

import { dialog, grid, h } from "../parts.js";

const HELP = [
  ["↑ ↓", "Choose a duty, or a bus in the block chart"],
  ["← →", "Choose one of its pieces"],
  ["C", "Cut the piece at its next relief point"],
  ["M or Enter", "Pick the piece up. Then ↑ ↓ aim it, and Enter drops it"],
  ["T", "Aim it at the next duty that could take it"],
  ["S", "Swap it instead; ← → choose with what"],
  ["N", "Make it a new duty"],
  ["D", "Split the duty: this and all later work go to a new one"],
  ["A or Delete", "Set it aside"],
  ["L", "Lock or unlock the duty, or the marked ones"],
  ["X or Ctrl-click", "Mark the duty"],
  ["F", "Go to the next fault"],
  ["O", "Optimise"],
  ["Ctrl-Z, Ctrl-Y", "Undo, redo"],
  ["Esc", "Put the piece back, or clear the marks"],
];
const ALIASES = { ENTER: "M", DELETE: "A" };
const SIDEWAYS = { ArrowLeft: -1, ArrowRight: 1 };

export function showKeys() {
  dialog("Keys", grid({ header: ["Key", "Does"], rows: HELP.map(([key, text]) => [h("kbd", {}, key), text]) }));
}

export function listenToKeys(session, board, carry, commands, signal) {
  const middle = () => (session.work ? (session.work.start + session.work.end) / 2 : 0);

  function beside(pieces, part, step) {
    const parts = pieces.flatMap((piece) => session.partsOf(piece));
    return parts[parts.findIndex((each) => each.piece === part.piece && each.start === part.start) + step] ?? part;
  }

  function browse(chart, key) {
    const row = key in SIDEWAYS ? chart.shown.find((each) => each.id === chart.current) : chart.moved(key);
    if (!row) return false;
    session.choose(key in SIDEWAYS ? beside(row.pieces, session.work, SIDEWAYS[key]) : session.nearest(row.pieces, middle()));
    return true;
  }

  function aimAt(row, swapping) {
    if (!row) return;
    board.duties.goTo(row.id);
    carry.aim({ duty: row.duty, other: swapping ? session.nearest(row.pieces, middle()) : null });
  }

  function whileCarrying(key) {
    const [{ target }, chart] = [carry, board.duties];
    const takers = session.openings?.takers?.map((offer) => offer.duty) ?? [];
    const row = (id) => chart.rows.find((each) => each.id === id);
    if (key === "Escape") carry.cancel(), session.choose(session.work), session.emit("said", { text: "Put back" });
    else if (key === "Enter") carry.drop();
    else if (key.toUpperCase() === "T") aimAt(row(takers[(takers.indexOf(target?.duty?.id) + 1) % takers.length]));
    else if (key.toUpperCase() === "S") aimAt(row(chart.current), !target?.other);
    else if (key in SIDEWAYS && target?.other) carry.aim({ ...target, other: beside(target.duty.pieces, target.other, SIDEWAYS[key]) });
    else aimAt(chart.moved(key), Boolean(target?.other));
  }

  async function inChart(chart, key) {
    if (/^[ct]$/i.test(key)) await session.whenOpen();
    if (carry.isActive) return whileCarrying(key);
    if (key === "Escape") return session.marked.clear(), session.choose(session.work);
    const letter = ALIASES[key.toUpperCase()] ?? key.toUpperCase();
    const command = Object.values(commands).find((each) => each.key === letter);
    return command ? command.possible() && command.run() : browse(chart, key);
  }

  function onKey(event) {
    const { key, target } = event;
    if (target.matches("input, select, textarea") || document.querySelector("dialog[open]") || event.altKey) return;
    if (event.ctrlKey || event.metaKey) {
      const way = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
      if (way) event.preventDefault(), session.whenSettled(() => session[way]());
      return;
    }
    const isOurs = /^(Arrow.*|Page.*|Home|End|Enter|Delete|Escape|[a-z?])$/i.test(key) && !(key === "Enter" && target.matches("button, a, summary"));
    if (!isOurs) return;
    event.preventDefault();
    if (key === "?") return showKeys();
    session.whenSettled(() => inChart(target === board.blocks.box ? board.blocks : board.duties, key));
  }

  addEventListener("keydown", onKey, { signal });
}
