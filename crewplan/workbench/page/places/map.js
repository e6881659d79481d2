/** A map made of the feed's own routes and stops. It tells what is clicked; `roles` says how to mark a place. */

import { button, h } from "../parts.js";
import { svg } from "../shared.js";

const MOST_STOPS_DRAWN = 500;
const MARGIN = 60;
const COLOURS = 6;
const LETTER_WIDTH = 7.5;

export class RouteMap {
  #view = { x: 0, y: 0, scale: 0 };
  #places = [];
  #frame = 0;

  constructor({ routes, terminals, stops }, onPick) {
    Object.assign(this, { terminals, stops, onPick, squeeze: Math.cos((terminals[0].lat * Math.PI) / 180), origin: terminals[0] });
    const path = (line) => `M${line.map(([lon, lat]) => this.#flat({ lat, lon }).map((each) => each.toFixed(1))).join("L")}`;
    this.lines = svg("g", {}, routes.map(({ name, lines }, at) => svg("path", { class: `route c${at % COLOURS}`, d: lines.map(path).join("") }, svg("title", {}, `Route ${name}`))));
    this.marks = svg("g");
    this.canvas = svg("svg", { role: "img", "aria-label": "Map of the routes. The table beside it has the same places." }, this.lines, this.marks);
    const zoom = (factor) => () => this.#zoom(factor, this.element.clientWidth / 2, this.element.clientHeight / 2);
    const tools = [button("+", zoom(1.6), { "aria-label": "Zoom in" }), button("−", zoom(1 / 1.6), { "aria-label": "Zoom out" }), button("All", () => this.#fit())];
    this.element = h("div", { class: "map" }, this.canvas, h("div", { class: "map-tools" }, tools));
    this.#listen();
    new ResizeObserver(() => this.#fit()).observe(this.element);
  }

  /** Each has a `name`, `lat`, `lon` and its `roles`. Where names would overlap, garages and then other roles come first. */
  show(places) {
    const rank = ({ roles }) => (roles.length > 0) + roles.some((role) => role.id === "garage");
    this.#places = [...places].sort((a, b) => rank(b) - rank(a));
    this.#draw();
  }

  /** In tens of metres from the first terminal. */
  #flat({ lat, lon }) {
    return [(lon - this.origin.lon) * this.squeeze * 11120, (this.origin.lat - lat) * 11120];
  }

  onScreen(place) {
    const [[x, y], view] = [this.#flat(place), this.#view];
    return [view.x + x * view.scale, view.y + y * view.scale];
  }

  #fit() {
    const points = [...this.terminals, ...this.stops, ...this.#places].map((place) => this.#flat(place));
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => points.reduce((so, point) => end(so, point[axis]), points[0][axis])));
    const { clientWidth: width, clientHeight: height } = this.element;
    const scale = Math.min((width - 3.5 * MARGIN) / (right - left || 100), (height - MARGIN) / (bottom - top || 100));
    this.#view = { scale, x: (width - 2 * MARGIN - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
    this.#moved();
  }

  #zoom(factor, x, y) {
    const view = this.#view;
    this.#view = { scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor };
    this.#moved();
  }

  #moved() {
    this.onPick(null);
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #listen() {
    const within = ({ clientX, clientY }, { left, top } = this.canvas.getBoundingClientRect()) => [clientX - left, clientY - top];
    let grip = null;
    this.canvas.addEventListener("wheel", (event) => (event.preventDefault(), this.#zoom(event.deltaY < 0 ? 1.25 : 0.8, ...within(event))), { passive: false });
    this.canvas.onpointerdown = (event) => {
      grip = { from: within(event), view: this.#view, place: event.target.closest(".place")?.place, hasMoved: false };
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = (event) => {
      if (!grip) return;
      const [dx, dy] = within(event).map((each, axis) => each - grip.from[axis]);
      if (!(grip.hasMoved ||= Math.hypot(dx, dy) > 4)) return;
      this.#view = { ...grip.view, x: grip.view.x + dx, y: grip.view.y + dy };
      this.#moved();
    };
    this.canvas.onpointerup = (event) => {
      if (grip && !grip.hasMoved) this.onPick(grip.place ?? this.#spot(...within(event)));
      grip = null;
    };
  }

  #spot(x, y) {
    const [east, south] = [x - this.#view.x, y - this.#view.y].map((each) => each / this.#view.scale / 11120);
    const [lat, lon] = [this.origin.lat - south, this.origin.lon + east / this.squeeze];
    return { label: `${lat.toFixed(5)},${lon.toFixed(5)}`, name: "This spot", lat, lon, isSpot: true };
  }

  #draw() {
    const { x, y, scale } = this.#view;
    if (!(scale > 0)) return;
    this.lines.setAttribute("transform", `translate(${x},${y}) scale(${scale})`);
    const { clientWidth: width, clientHeight: height } = this.element;
    const inView = (place, [left, top] = this.onScreen(place)) => left > 0 && top > 0 && left < width && top < height;
    const stops = this.stops.filter((stop) => inView(stop));
    const taken = [];
    const places = this.#places.filter((place) => inView(place)).map((place) => this.#mark(place, taken)).reverse();
    this.marks.replaceChildren(...(stops.length > MOST_STOPS_DRAWN ? [] : stops.map((stop) => this.#mark(stop))), ...places);
  }

  /** It gets its name if that covers none of those in `taken`. */
  #mark(place, taken) {
    const [[x, y], roles] = [this.onScreen(place), place.roles ?? []];
    const reach = Math.max(18 * roles.length, 14) - 4;
    const box = { left: x - 10, right: x + reach + LETTER_WIDTH * place.name.length, y };
    const isFree = taken?.every((other) => Math.abs(other.y - y) > 20 || other.right < box.left || box.right < other.left);
    if (isFree) taken.push(box);
    const badges = roles.map((role, at) => svg("g", { class: `badge ${role.id}`, transform: `translate(${18 * at},0)` }, svg("circle", { r: 9.5 }), svg("text", { y: 4 }, role.letter)));
    const dot = badges.length ? badges : svg("circle", { class: taken ? "terminal" : "stop", r: taken ? 5 : 3 });
    const name = isFree && svg("text", { class: "label", x: reach, y: 4 }, place.name);
    return Object.assign(svg("g", { class: "place", transform: `translate(${x},${y})` }, svg("title", {}, place.name), dot, name), { place });
  }
}
