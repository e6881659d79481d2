/** The two charts, and the marks on them: the chosen work, where it can be cut, who could take it, and its shadow. */

import { h } from "../parts.js";
import { Charts, clock } from "../shared.js";
import { rowOf } from "./session.js";

export class Board {
  #filter = { text: "", only: "" };
  #shadow = null;

  constructor(session) {
    const box = (id, label) => h("div", { id, "aria-label": label, "aria-describedby": "key-help" });
    this.session = session;
    this.duties = Charts.dutyChart(box("duty-chart", "Duties"), session.plan);
    this.blocks = Charts.blockChart(box("block-chart", "Blocks"), session.plan);
    this.charts = [this.duties, this.blocks];
    this.#markLocks();
    session.on("plan", () => (this.charts.forEach((chart) => chart.refresh()), this.#markLocks()));
    session.on("choice", (how) => this.#showChoice(how));
    session.on("openings", () => this.#showOpenings());
  }

  /** `only` is "", "faults", "takers", "locked" or "marked". The chosen duty always stays. */
  filter(changed) {
    const { text, only } = Object.assign(this.#filter, changed);
    const { session } = this;
    const takers = new Set(session.openings?.takers?.map((offer) => offer.duty));
    const kinds = { faults: (duty) => duty.breaches.length, takers: (duty) => takers.has(duty.id), locked: (duty) => duty.locked, marked: (duty) => session.marked.has(duty.id) };
    const holds = (name) => name?.toLowerCase().includes(text);
    const isFound = (duty) => !text || holds(duty.id) || duty.routes.some((route) => route.toLowerCase() === text) || duty.events.some((event) => holds(event.block) || event.trip?.toLowerCase() === text);
    const keeps = (duty) => !duty.id || duty === session.work?.piece.duty || (isFound(duty) && (!only || kinds[only](duty)));
    this.duties.filter((row) => keeps(row.duty));
    this.blocks.filter((row) => row.pieces.some((piece) => keeps(piece.duty)));
  }

  #markLocks() {
    this.duties.mark("locked", this.session.plan.duties.filter((duty) => duty.locked).map((duty) => duty.id));
  }

  #showChoice({ still }) {
    const { work, marked } = this.session;
    if (this.#filter.text || this.#filter.only) this.filter();
    for (const [chart, id] of [[this.duties, work && rowOf(work)], [this.blocks, work?.piece.block]]) {
      chart.select(id ? [id] : [], null);
      chart.goTo(id, still !== true && still !== chart);
    }
    this.duties.mark("marked", marked);
    this.blocks.markPieces("kin", work?.piece.duty.id ? work.piece.duty.pieces.map((piece) => piece.key) : []);
    this.#showOpenings();
  }

  #showOpenings() {
    const { work, openings } = this.session;
    if (this.#filter.only === "takers") this.filter();
    this.duties.mark("lit", openings?.takers?.map((offer) => offer.duty) ?? []);
    for (const [chart, id] of [[this.duties, work && rowOf(work)], [this.blocks, work?.piece.block]]) {
      for (const old of chart.box.querySelectorAll(".held, .cut")) old.remove();
      if (id) chart.track(id)?.append(chart.bar("held", work.start, work.end), ...this.session.reliefTimes.map((time) => this.#cutMark(chart, time)));
    }
  }

  #cutMark(chart, time) {
    const isCut = this.session.isCut(time);
    return Object.assign(chart.bar(isCut ? "cut made" : "cut", time, time, `${isCut ? "Join" : "Cut"} at ${clock(time)}`), { time });
  }

  /** Shows where the chosen work would go in a duty's row, and what it would be swapped with. */
  aim(id, other, verdict = "") {
    this.#shadow?.forEach((bar) => bar.remove());
    this.duties.mark("aimed", id ? [id] : []);
    const { work } = this.session;
    this.#shadow = id && [this.duties.bar(`shadow ${verdict}`, work.start, work.end), ...(other ? [this.duties.bar("swapped", other.start, other.end)] : [])];
    if (id) this.duties.track(id)?.append(...this.#shadow);
  }
}
