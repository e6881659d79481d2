/** Work that is picked up, by pointer or by key: where it is aimed, what dropping it there would do, and the drop. */

import { latestOnly } from "../server.js";
import { Charts } from "../shared.js";
import { stretchOf } from "./session.js";

export class Carry {
  isActive = false;
  /** `{ duty, other }`, where `other` is work to swap with; or `{ zone }`, which is "new" or "aside". */
  target = null;
  #edit = null;

  /** `onPreview` gets `{ text, effect }`, or null. */
  constructor(session, board, onPreview) {
    Object.assign(this, { session, board, onPreview });
    session.on("plan", () => this.cancel());
  }

  pickUp() {
    const { duty } = this.session.work.piece;
    if (duty.locked) return this.session.emit("said", { text: `${duty.id} is locked; unlock it first`, isRefusal: true });
    this.isActive = true;
  }

  aim(target) {
    if (target?.duty === this.session.work.piece.duty) target = null;
    const edit = target && editFor(this.session.work, target);
    this.target = target;
    if (JSON.stringify(edit) === JSON.stringify(this.#edit)) return;
    this.#edit = edit;
    this.board.aim(target?.duty?.id, target?.other);
    this.onPreview(target && { text: this.#wording() });
    if (edit) this.#preview();
  }

  #wording() {
    const { duty, other, zone } = this.target;
    if (zone) return zone === "new" ? "Make it a new duty" : "Set it aside, with no driver";
    return other ? `Swap with ${Charts.span(other)} of ${duty.id}` : `Give it to ${duty.id}`;
  }

  #preview = latestOnly(async () => {
    const edit = this.#edit;
    const said = edit && (await this.session.post("preview", { body: edit }).then((effect) => ({ effect }), (error) => ({ text: error.message, isRefusal: true })));
    if (!edit || edit !== this.#edit) return;
    const isBad = said.isRefusal || said.effect.duties.some((duty) => duty.faults.length);
    this.board.aim(this.target.duty?.id, this.target.other, isBad ? "bad" : "good");
    this.onPreview({ text: this.#wording(), ...said });
  });

  drop() {
    const edit = this.#edit;
    this.cancel();
    if (edit) return this.session.edit(edit);
  }

  cancel() {
    if (!this.isActive) return;
    this.isActive = false;
    this.target = this.#edit = null;
    this.board.aim(null);
    this.onPreview(null);
  }
}

export function editFor(work, { duty, other, zone }) {
  if (other) return { kind: "swap", work: stretchOf(work), other: stretchOf(other) };
  return zone === "aside" || duty?.id === "" ? { kind: "set_aside", work: stretchOf(work) } : { kind: "move", work: stretchOf(work), to: duty?.id ?? null };
}
