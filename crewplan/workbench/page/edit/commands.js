/** What can be done with the chosen work, by a button or by its key. */

import { editFor } from "./carry.js";
import { stretchOf } from "./session.js";

/** Each has a `label`, a `key`, whether it is `possible` now, and `run`. */
export function commandsFor(session, carry, board) {
  const duty = () => session.work?.piece.duty;
  const isFree = () => Boolean(session.work) && !duty().locked;
  const areLocked = () => session.selection.every((id) => session.plan.byId.get(id).locked);

  function pickUp() {
    carry.pickUp();
    board.duties.box.focus();
    if (carry.isActive) session.emit("said", { text: "Picked up. Choose a duty with ↑ ↓, T or a click. S swaps instead, Enter drops, Esc cancels" });
  }

  /** Each time, the cut moves on to the next relief point. */
  function cutAtNext() {
    const times = session.reliefTimes;
    const at = times.indexOf(session.work.start);
    if (at >= 0) session.toggleCut(times[at]);
    if (times[at + 1] !== undefined) session.toggleCut(times[at + 1]);
  }

  return {
    pickUp: { label: () => "Move, swap…", key: "M", possible: () => Boolean(session.work), run: pickUp },
    toNew: { label: () => "New duty", key: "N", possible: isFree, run: () => session.edit(editFor(session.work, { zone: "new" })) },
    setAside: { label: () => "Set aside", key: "A", possible: () => isFree() && duty().id !== "", run: () => session.edit(editFor(session.work, { zone: "aside" })) },
    split: {
      label: () => "Split duty",
      key: "D",
      possible: () => isFree() && duty().id !== "" && session.work.start > duty().pieces[0].opening.start,
      run: () => session.edit({ kind: "split", work: stretchOf(session.work) }),
    },
    cut: { key: "C", possible: () => Boolean(session.work) && session.reliefTimes.length > 0, run: cutAtNext },
    lock: {
      label: () => (areLocked() ? "Unlock" : "Lock"),
      key: "L",
      possible: () => session.selection.length > 0,
      run: () => session.edit({ kind: areLocked() ? "unlock" : "lock", duties: session.selection }),
    },
    mark: { label: () => (session.marked.has(duty().id) ? "Unmark" : "Mark"), key: "X", possible: () => Boolean(duty()?.id), run: () => session.toggleMark(duty().id) },
  };
}
