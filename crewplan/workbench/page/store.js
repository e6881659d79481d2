/** The server's state, fetched again and again so that a job's progress and other tabs' changes show. */

import { changes, get } from "./server.js";

const PAUSE = { idle: 1500, working: 300 };

export const store = {
  state: null,
  get scenarios() {
    return this.state.scenarios.filter((each) => !each.error);
  },
  /** The one that this tab works on. */
  get scenario() {
    const names = this.scenarios.map((each) => each.name);
    return names.find((name) => name === sessionStorage.getItem("scenario")) ?? names[0];
  },
  set scenario(name) {
    sessionStorage.setItem("scenario", name);
  },
};

let listener = () => {};
let timer;
let asked = 0;
let shown = 0;

export async function refresh() {
  const [ended, number] = [changes.ended, ++asked];
  try {
    const state = await get("state");
    if (number < shown) return;
    [shown, store.state] = [number, state];
    if (changes.begun === ended) listener(state);
  } finally {
    clearTimeout(timer);
    timer = setTimeout(() => refresh().catch(() => {}), store.state?.job?.running ? PAUSE.working : PAUSE.idle);
  }
}

export function watch(onState) {
  listener = onState;
}

export function unusedName(stem) {
  const taken = new Set([...store.state.scenarios.map((each) => each.name), ...store.state.rosters].map((name) => name.toLowerCase()));
  let name = stem;
  for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${stem} ${number}`;
  return name;
}
