"use strict";

/** An element. Children that are not nodes become text, so no name is ever read as markup. */
function el(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(node, attributes, children) {
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const twoDigits = (number) => String(number).padStart(2, "0");
const counted = (number, one, many = `${one}s`) => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;

function clock(seconds) {
  const days = Math.floor(seconds / 86400);
  if (days < 0) return `${clock(seconds - days * 86400)} (${days})`;
  const text = `${twoDigits(Math.floor(seconds / 3600))}:${twoDigits(Math.floor(seconds / 60) % 60)}`;
  return seconds % 60 ? `${text}:${twoDigits(seconds % 60)}` : text;
}

function hours(minutes) {
  const whole = Math.round(minutes);
  return `${Math.floor(whole / 60)}:${twoDigits(whole % 60)}`;
}

/** Multiples of `step` from `low` to `high`. */
function ticks(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}
