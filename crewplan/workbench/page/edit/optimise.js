/** Optimising a scenario in place: the question, and the progress that covers the charts meanwhile. */

import { dialog, h, note } from "../parts.js";
import { changePrice, progressPanel, timeLimit } from "../progress.js";
import { counted } from "../shared.js";
import { refresh } from "../store.js";

export function askToOptimise(session) {
  const [limit, price, { marked, plan }] = [timeLimit(15), changePrice(0), session];
  const locked = plan.duties.filter((duty) => duty.locked).length;
  const [all, some] = [!marked.size, marked.size > 0].map((checked) => h("input", { type: "radio", name: "scope", checked }));
  some.disabled = !marked.size;
  const scope = h("fieldset", {}, h("legend", {}, "What may change"),
    h("label", {}, all, locked ? `All but the ${counted(locked, "locked duty", "locked duties")}` : "All duties"),
    h("label", {}, some, marked.size ? `Only the ${counted(marked.size, "marked duty", "marked duties")}` : "Only marked duties (Ctrl-click marks one)"),
    note("Duties that break a rule, and work with no driver, are put right either way. The scenario's own rules hold."));
  dialog("Optimise", [scope, price.field, limit.field], "Optimise", async () => {
    const body = { only: some.checked ? [...marked] : null, time_limit: limit.seconds(), change_price: price.minutes() };
    await session.post("optimise", { body, revision: session.head.revision });
    await refresh();
  });
}

/** `follow` gets each state of the server, and says whether this scenario is being optimised. */
export function optimising(session) {
  const panel = progressPanel();
  const element = h("div", { class: "cover", hidden: true }, panel.element);
  function follow({ job }) {
    const isOurs = job?.kind === "optimise" && job.name === session.name;
    if (isOurs && job.running) panel.show(job);
    else if (!element.hidden && job?.error) session.emit("said", { text: `not optimised, and nothing changed: ${job.error}`, isRefusal: true });
    element.hidden = !(isOurs && job.running);
    return !element.hidden;
  }
  return { element, follow };
}
