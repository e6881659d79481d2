/** Requests. Addresses are relative, so each carries the token that this page's own address has. */

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.isConflict = status === 409;
  }
}

/** Changes that were begun and ended. A state that was fetched across one may be out of date. */
export const changes = { begun: 0, ended: 0 };

export function address(steps, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value].flat().map((each) => [key, each]));
  return `api/${[steps].flat().map(encodeURIComponent).join("/")}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

export async function ask(method, steps, { body, ...query } = {}) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const request = { method, body: isJson ? JSON.stringify(body) : body, headers: isJson ? { "Content-Type": "application/json" } : {} };
  const response = await fetch(address(steps, query), request).catch(() => null);
  const isGone = !response || response.status === 403;
  document.getElementById("offline").hidden = !isGone;
  if (isGone) throw new Refusal("the workbench does not answer, so this was not done");
  const answer = await response.json().catch(() => ({ error: "the workbench failed; the window in which it runs says why" }));
  if (!response.ok) throw new Refusal(answer.error ?? answer.detail, response.status);
  return answer;
}

export const get = (steps, query) => ask("GET", steps, query);

let lastChange = Promise.resolve();

/** Changes take turns. `work` begins once those before it have ended, and so sees the revisions that they gave. */
export function inTurn(work) {
  changes.begun++;
  const result = lastChange.then(work).finally(() => changes.ended++);
  lastChange = result.catch(() => {});
  return result;
}

/** For questions that come faster than their answers: one is under way at a time, and only the latest waits. */
export function latestOnly(work) {
  let [waiting, isBusy] = [null, false];
  return async (...given) => {
    waiting = given;
    if (isBusy) return;
    isBusy = true;
    try {
      while (waiting) {
        const next = waiting;
        waiting = null;
        await work(...next);
      }
    } finally {
      isBusy = false;
    }
  };
}
