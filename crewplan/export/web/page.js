const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

/** A step of 1, 2 or 5 times a power of ten that divides `range` into at most `most` parts. */
function roundStep(range, most) {
  const power = 10 ** Math.floor(Math.log10(range / most));
  return power * [1, 2, 5, 10].find((factor) => range / (power * factor) <= most);
}

/** One or two step lines, solid and dashed, with a legend. A series is {name, points: [[x, y], ...]}. */
function stepPlot({ series, label, xRange: [x0, x1], xStep, xText, fromZero = true }) {
  const [width, height, left, right, top, bottom] = [640, 190, 56, 24, 10, 24];
  const values = series.flatMap((line) => line.points.map(([, y]) => y));
  const least = fromZero ? 0 : values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b), least + 1);
  const yStep = Math.max(roundStep(most - least, 5), 1);
  const y0 = Math.max(Math.ceil(least / yStep) - 1, 0) * yStep;
  const y1 = (Math.floor(most / yStep) + 1) * yStep;
  const x = (value) => (left + ((value - x0) / (x1 - x0)) * (width - left - right)).toFixed(1);
  const y = (value) => (height - bottom - ((value - y0) / (y1 - y0)) * (height - top - bottom)).toFixed(1);
  const path = (points) =>
    `${points.map(([at, value], n) => (n ? `H${x(at)}V${y(value)}` : `M${x(at)} ${y(value)}`)).join("")}H${x(x1)}`;
  const plot = svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    ticks(y0, y1, yStep).map((value) => [
      svg("line", { class: "grid", x1: left, x2: width - right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 8, y: y(value), dy: 4, "text-anchor": "end" }, value.toLocaleString("en")),
    ]),
    ticks(x0, x1, xStep).map((at) => svg("text", { x: x(at), y: height - 6, "text-anchor": "middle" }, xText(at))),
    series.map((line, n) => line.points.length > 0 && svg("path", { class: `series-${n}`, d: path(line.points) })),
  );
  const sample = (n) => svg("svg", { width: 26, height: 8 }, svg("path", { class: `series-${n}`, d: "M0 4H26" }));
  return el("div", {}, el("ul", { class: "legend" }, series.map((line, n) => el("li", {}, sample(n), line.name))), plot);
}
