
/** The two plots of the summary. */

function profilePlot() {
  const peak = (points) => points.reduce((most, [, count]) => Math.max(most, count), 0);
  const line = (name, points) => ({ name: `${name} (peak ${peak(points).toLocaleString("en")})`, points: [[PLAN.start, 0], ...points] });
  const series = [line("Drivers on duty", DATA.drivers), line("Buses in service", DATA.buses)];
  const label = series.map((each) => each.name).join(" and ");
  const xStep = 3600 * Math.ceil((PLAN.end - PLAN.start) / 3600 / 13);
  return stepPlot({ series, label, xRange: [PLAN.start, PLAN.end], xStep, xText: clock });
}

function courseSeries(measure) {
  const points = (column) => DATA.course.filter((step) => step[column]).map((step) => [step[0], step[column]]);
  const [plan, bound] = measure === "cost" ? [3, 4] : [1, 2];
  return [{ name: "Best plan", points: points(plan) }, { name: "Lower bound", points: points(bound) }];
}

function coursePlot(measure) {
  const series = courseSeries(measure);
  for (const line of series.filter((each) => each.points.length)) {
    line.name += ` (ends at ${Math.round(line.points.at(-1)[1]).toLocaleString("en")})`;
  }
  const seconds = 1.02 * Math.max(DATA.seconds, DATA.course.at(-1)[0], 0.1);
  const label = series.map((each) => each.name).join(" and ");
  const xText = (at) => `${+at.toFixed(2)} s`;
  return stepPlot({ series, label, xRange: [0, seconds], xStep: roundStep(seconds, 8), xText, fromZero: false });
}
