/** The keys that most depots set, which come first, and what people call the rest. */

import { capital } from "../words.js";

export const COMMON = {
  "The duty": {
    "duty.max_spread": "Longest spread",
    "duty.max_work": "Most working time",
    "duty.max_driving": "Most driving",
    "duty.sign_on": "Signing on",
    "duty.sign_off": "Signing off",
    "duty.max_pieces": "Most pieces",
    "duty.min_piece": "Shortest piece",
  },
  "Breaks and buses": {
    "breaks.min_break": "Shortest meal break",
    "breaks.max_stretch": "Longest stretch without one",
    "duty.split_gap": "A split duty's gap, from",
    "changes.min_change": "Slack between two buses",
    "vehicles.attended": "A bus is never left alone",
    "vehicles.min_layover": "Recovery after a trip",
    "vehicles.blocks": "Blocks",
  },
  Pay: {
    objective: "Aim for the least",
    "pay.guarantee": "Daily guarantee",
    "pay.overtime_after": "Overtime after",
    "pay.unpaid_break": "Breaks are unpaid from",
    "pay.per_change": "Price of a bus change",
    "pay.hourly_rate": "Hourly rate",
    "pay.currency": "Currency",
  },
};

export const SECTIONS = {
  duty: "Duties", changes: "Changing buses", types: "Duty types", shares: "Shares of duties", depots: "Garages",
  reliefs: "Relief points", vehicles: "Buses", roster: "The weekly roster", days: "Days with other rules",
};

const WORDS = { max: "maximum", min: "minimum", per: "cost per" };

export const labelOf = (key) => capital(key.split("_").map((word, at) => (at === 0 && WORDS[word]) || word).join(" "));
