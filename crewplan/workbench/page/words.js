/** Figures and the engine's messages, as a scheduler says them. */

import { hours } from "./shared.js";

const FOR_THE_COMMAND_LINE = [
  [/ \(--(depot|travel)\)/g, " (under Places)"],
  [/ ?[.;] Override: .*$/, "."],
  [/[Rr]aise --time-limit/g, "Give it more time"],
  [/--time-limit/g, "time limit"],
  [/`crewplan build --from`/g, "Optimise, or replan from it"],
  [/ with --week-of/g, ""],
  [/\bplans[\\/]/g, ""],
];

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const number = (value, digits = 0) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const signed = (value, spell = number) => `${value < 0 ? "−" : "+"}${spell(Math.abs(value))}`;

export function sentence(text) {
  const said = FOR_THE_COMMAND_LINE.reduce((so, [pattern, words]) => so.replace(pattern, words), text);
  return (/^\S*[._]\w/.test(said) ? said : capital(said)) + (/[.?!]$/.test(said) ? "" : ".");
}

/** Without the rule's key, and with hours: "The spread is 9:40, 40 min over the limit of 9:00." */
export function fault(text) {
  const message = text.replace(/^[\w.]+: /, "");
  return sentence(message.replace(/\b(\d+) min\b(?! \d+ s)/g, (all, minutes) => (minutes >= 60 ? hours(Number(minutes)) : all)));
}

export function dayName(date, weekday = "long") {
  return new Date(`${date}T12:00Z`).toLocaleDateString("en", { weekday, timeZone: "UTC" });
}
