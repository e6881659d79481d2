/** rules.toml as the page knows it, and the changes that it sends. */

import { ask, get, inTurn } from "../server.js";

export class RulesFile {
  static async load() {
    return Object.assign(new RulesFile(), { now: await get("rules") });
  }

  /** `body` may be a function, which then sees the rules as all earlier changes left them. */
  change(body) {
    const resolved = () => (typeof body === "function" ? body(this.now.values) : body);
    return inTurn(async () => (this.now = await ask("PATCH", "rules", { body: resolved(), revision: this.now.revision })));
  }

  upload(file) {
    return inTurn(async () => (this.now = await ask("POST", ["uploads", "rules"], { ...file, revision: this.now.revision })));
  }

  isStale(state) {
    return state.revisions.rules !== this.now.revision;
  }
}

export const valueAt = (values, path) => path.reduce((table, key) => table?.[key], values);
