/** A scenario on the page: its plan, what is chosen in it, and the changes that it asks the server for. */

import { ask, get, inTurn, latestOnly } from "../server.js";
import { Charts } from "../shared.js";

/** Work is part of a piece, between two times. The server knows it by these four values. */
export const stretchOf = ({ piece, start, end }) => ({ duty: piece.duty.id || null, block: piece.block, start, end });
export const rowOf = ({ piece }) => piece.duty.id || piece.key;
export const isSame = (a, b) => a?.piece === b?.piece && a?.start === b?.start;

/** Its events are "plan", "choice" and "openings" when these change, and "said" with what to tell the user. */
export class Session extends EventTarget {
  work = null;
  /** Null until the server has said who could take the work and where it may be cut. */
  openings = null;
  /** The duties that are marked, to lock or optimise together. */
  marked = new Set();
  /** The server has checked the plan against its feed. */
  isLoaded = false;
  #cuts = new Set();
  #queued = Promise.resolve();
  #keys = Promise.resolve();

  constructor(name, { chart, ...head }) {
    super();
    Object.assign(this, { name, head, plan: Charts.read(chart), opened: head.summary });
  }

  on(kinds, listener) {
    for (const kind of kinds.split(" ")) this.addEventListener(kind, ({ detail }) => listener(detail));
  }

  emit(kind, detail) {
    this.dispatchEvent(new CustomEvent(kind, { detail }));
  }

  post(action, options) {
    return ask("POST", ["scenarios", this.name, action].flat(), options);
  }

  async load() {
    const answer = await this.post("load");
    this.isLoaded = true;
    this.emit("loaded");
    return answer;
  }

  /** A piece is one part until the user cuts it. A cut changes the plan only when a part is moved. */
  partsOf(piece) {
    const [first, last] = [piece.opening.start, piece.closing.end];
    const cuts = [...this.#cuts].map((cut) => JSON.parse(cut)).filter(([bus, time]) => bus === piece.block && first < time && time < last);
    const ends = [...cuts.map(([, time]) => time).sort((a, b) => a - b), last];
    return ends.map((end, at) => ({ piece, start: ends[at - 1] ?? first, end }));
  }

  nearest(pieces, time) {
    const distance = (part) => Math.max(part.start - time, time - part.end, 0) - 0.5 * isSame(part, this.work);
    return pieces.flatMap((piece) => this.partsOf(piece)).reduce((best, part) => (!best || distance(part) < distance(best) ? part : best), null);
  }

  isCut(time) {
    return this.#cuts.has(JSON.stringify([this.work.piece.block, time]));
  }

  /** The times at which the chosen piece may be cut. */
  get reliefTimes() {
    const { opening, closing } = this.work.piece;
    return (this.openings?.cuts ?? []).filter((time) => opening.start < time && time < closing.end);
  }

  /** Cuts the chosen piece and chooses the later part, or joins it again. */
  toggleCut(time) {
    const [{ piece }, cut] = [this.work, JSON.stringify([this.work.piece.block, time])];
    if (!this.#cuts.delete(cut)) this.#cuts.add(cut);
    this.choose(this.partsOf(piece).find((part) => part.end > time), { still: true });
  }

  /** With `still`, the charts do not scroll to it. */
  choose(work, how = {}) {
    const cuts = work && work.piece === this.work?.piece ? this.openings?.cuts : null;
    if (!isSame(work, this.work) || work?.end !== this.work?.end) this.openings = cuts && { cuts, takers: null };
    this.work = work;
    this.emit("choice", how);
    if (work && !this.openings?.takers) this.#findOpenings();
  }

  chooseDuty(id) {
    this.choose(this.nearest(this.plan.byId.get(id)?.pieces ?? [], this.work?.start ?? 0));
  }

  #findOpenings = latestOnly(async () => {
    const { work } = this;
    const openings = work && (await this.post("openings", { body: stretchOf(work) }).catch(() => ({ cuts: [], takers: [] })));
    if (work && isSame(work, this.work) && work.end === this.work.end) this.openings = openings;
    this.emit("openings");
  });

  toggleMark(id) {
    if (id && !this.marked.delete(id)) this.marked.add(id);
    this.emit("choice", { still: true });
  }

  /** The marked duties, or else the chosen one. */
  get selection() {
    return this.marked.size ? [...this.marked] : [this.work?.piece.duty.id].filter(Boolean);
  }

  /** Keys may come faster than answers. Each then acts on the plan that the one before it left. */
  whenSettled(act) {
    const done = this.#keys.then(() => this.#queued).then(act);
    this.#keys = done.catch(() => {});
    return done;
  }

  /** Ends when the takers and cuts of the chosen work are known. */
  async whenOpen() {
    while (this.work && !this.openings?.takers) await new Promise((known) => this.addEventListener("openings", known, { once: true }));
  }

  #change(action, body, wording) {
    const change = inTurn(async () => {
      const before = this.head;
      try {
        const answer = await this.post(action, { body, revision: before.revision });
        this.#take(answer.chart ? answer : await this.#whole());
        this.emit("said", { text: wording(before), effect: answer.effect ?? difference(before, this.head) });
      } catch (error) {
        if (error.isConflict) this.#take(await this.#whole());
        this.emit("said", { text: error.message, isRefusal: true });
      }
    });
    return (this.#queued = change.catch(() => {}));
  }

  edit(edit) {
    return this.#change("edit", edit, () => this.head.last);
  }

  undo() {
    return this.#change(["history", "undo"], undefined, (before) => `Undone: ${before.last}`);
  }

  redo() {
    return this.#change(["history", "redo"], undefined, (before) => `Redone: ${before.redo}`);
  }

  /** After a solve, or a change from elsewhere. */
  reload(wording) {
    return inTurn(async () => {
      const before = this.head;
      this.#take(await this.#whole());
      this.emit("said", { text: wording(this.head.last), effect: difference(before, this.head) });
    });
  }

  async #whole() {
    const whole = await get(["scenarios", this.name, "chart"]);
    this.isLoaded = false;
    this.load().catch((error) => this.emit("said", { text: error.message, isRefusal: true }));
    return whole;
  }

  /** The choice follows its work to wherever that is now. */
  #take({ chart, ...head }) {
    const { work, plan } = this;
    plan.update(chart);
    this.head = head;
    this.marked = new Set([...this.marked].filter((id) => plan.byId.has(id)));
    const pieces = work && (plan.blocks.get(work.piece.block)?.pieces ?? [...plan.duties, plan.unassigned].flatMap((duty) => duty.pieces));
    this.#cuts.clear();
    this.work = this.openings = null;
    this.emit("plan");
    this.choose(work && this.nearest(pieces, (work.start + work.end) / 2));
  }
}

function difference({ summary: then }, { summary: now }) {
  const change = (key) => (now[key] === null || then[key] === null ? null : now[key] - then[key]);
  return { duties: [], count: change("duties"), paid_minutes: change("paid_minutes"), cost: change("cost"), wages: change("wages") };
}
