/** What an edit did, or would do, in plain words. */

import { h } from "../parts.js";
import { counted, hours } from "../shared.js";
import { fault, number, sentence, signed } from "../words.js";

const FAULTS_SHOWN = 3;

const change = (value, text) => h("span", { class: `pill ${value > 0 ? "dearer" : value < 0 ? "good" : ""}` }, text);

export const payChange = (minutes) => change(Math.round(minutes), Math.round(minutes) ? `Paid ${signed(minutes, hours)}` : "Same pay");

const isOnlyLocks = (text) => /^(\w+: )?(Unl|L)ocked /.test(text);

function dutyChange({ id, was_paid: was, paid }) {
  if (paid === was) return null;
  return h("span", { class: "note" }, paid === null ? `${id} is gone` : was === null ? `${id} is new, ${hours(paid)}` : `${id} ${hours(was)} → ${hours(paid)}`);
}

export function feedback({ text, effect, isRefusal }, currency) {
  const title = h("strong", { class: isRefusal ? "fault" : null }, sentence(text));
  if (!effect) return h("p", {}, title);
  const faults = effect.duties.flatMap((duty) => duty.faults.map((each) => `${duty.id}: ${fault(each)}`));
  const facts = [
    !isOnlyLocks(text) && payChange(effect.paid_minutes),
    Boolean(effect.count) && change(effect.count, signed(effect.count, (count) => counted(count, "duty", "duties"))),
    Boolean(effect.wages) && change(effect.wages, `${signed(effect.wages, (sum) => number(sum, 2))} ${currency}`),
    effect.duties.length <= 2 && effect.duties.map(dutyChange),
  ];
  const more = faults.length > FAULTS_SHOWN && h("li", {}, `And ${faults.length - FAULTS_SHOWN} more.`);
  return [h("p", {}, title, facts), faults.length > 0 && h("ul", { class: "faults" }, faults.slice(0, FAULTS_SHOWN).map((each) => h("li", {}, each)), more)];
}
