/** The steps, and moving between them. */

import { complain, h, problem } from "./parts.js";
import { refresh, store, watch } from "./store.js";
import { editStep } from "./steps/edit.js";
import { feedStep } from "./steps/feed.js";
import { placesStep } from "./steps/places.js";
import { planStep } from "./steps/plan.js";
import { printStep } from "./steps/print.js";
import { rosterStep } from "./steps/roster.js";
import { rulesStep } from "./steps/rules.js";
import { scenariosStep } from "./steps/scenarios.js";

const hasFeed = { met: () => store.state.choice.feed, text: "This step needs a feed.", step: "feed" };
const hasPlan = { met: () => store.scenario, text: "This step needs a plan.", step: "plan" };
const hasResult = { ...hasPlan, met: () => store.scenario || store.state.rosters.length };

/** A step fills an element. It may return a function, which then gets each new state of the server. */
const STEPS = {
  feed: { title: "Feed", show: feedStep },
  places: { title: "Places", show: placesStep, needs: hasFeed },
  rules: { title: "Rules", show: rulesStep, needs: hasFeed },
  plan: { title: "Plan", show: planStep, needs: hasFeed },
  edit: { title: "Edit", show: editStep, needs: hasPlan },
  scenarios: { title: "Scenarios", show: scenariosStep, needs: hasPlan },
  roster: { title: "Roster", show: rosterStep, needs: hasFeed },
  print: { title: "Print", show: printStep, needs: hasResult },
};

const main = document.querySelector("main");
let leaving = new AbortController();
let follow = null;

const currentStep = () => (Object.hasOwn(STEPS, location.hash.slice(1)) ? location.hash.slice(1) : store.scenario ? "edit" : "feed");

async function show() {
  leaving.abort();
  leaving = new AbortController();
  follow = null;
  const [id, { signal }] = [currentStep(), leaving];
  const { title, show: fill, needs } = STEPS[id];
  const root = h("div", { id, class: "step", "aria-busy": "true" });
  history.replaceState(null, "", `#${id}`);
  document.title = `${title} – crewplan`;
  main.replaceChildren(root);
  drawHeader();
  try {
    if (needs && !needs.met()) {
      root.append(h("p", { class: "card vacant" }, needs.text, " ", h("a", { href: `#${needs.step}` }, `Go to ${STEPS[needs.step].title}`)));
      follow = () => needs.met() && show();
    } else {
      const following = await fill(root, { signal, again: show });
      if (!signal.aborted) follow = following;
    }
  } catch (error) {
    root.replaceChildren(problem(error.message));
  }
  root.removeAttribute("aria-busy");
}

const links = Object.entries(STEPS).map(([id, { title }], at) => h("a", { href: `#${id}` }, h("b", { "aria-hidden": "true" }, at + 1), title));

function drawHeader() {
  const { choice, job, folder } = store.state;
  Object.entries(STEPS).forEach(([id, { needs }], at) => {
    links[at].ariaCurrent = id === currentStep() ? "step" : null;
    links[at].classList.toggle("early", Boolean(needs && !needs.met()));
  });
  const routes = choice.routes.length > 0 && `${choice.routes.length} of its routes`;
  const text = job?.running ? `Working on ${job.name}…` : [choice.feed, choice.date, routes].filter(Boolean).join(" · ");
  Object.assign(document.getElementById("context"), { textContent: text, title: `Your work is kept in ${folder}` });
}

document.querySelector("nav").append(...links);
addEventListener("unhandledrejection", (event) => complain(event.reason));
addEventListener("hashchange", show);
// A file that misses its target must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
await refresh();
watch((state) => {
  drawHeader();
  follow?.(state);
});
show();
