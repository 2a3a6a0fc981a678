// A card with one line for each of several settings.

import { Chart } from "../charts/chart.js";
import { keyed } from "../charts/markers.js";
import { scaleChoice } from "../charts/scale-choice.js";
import { element, fill } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { card } from "../ui/parts.js";

const MOST_LINES = 24;

/** `render(x, series)` takes an axis and {name, points: [{x, y, low, high, place}]}, `place` being x in words. */
export function linesCard({ title, caption, signal, controls, lineOf, marksOf }) {
  let shown = null;
  const chart = new Chart(signal);
  const scale = scaleChoice(() => render(...shown));
  const [legend, note] = [element("div.legend"), element("p.muted.small")];
  const nothing = element("p.placeholder", "No finished run has these settings yet.");

  function render(x, allSeries) {
    shown = [x, allSeries];
    const series = allSeries.slice(0, MOST_LINES).map(({ name, points }, style) => {
      const describe = (point) => () => [
        name,
        point.place,
        `Mean ${number(point.y)}`,
        `95%: ${number(point.low, 4)} to ${number(point.high, 4)}`,
      ];
      return {
        name,
        style,
        points: points.map((point) => ({ style, ...point, radius: 4, describe: describe(point) })),
      };
    });
    const drawn = series.filter(({ points }) => points.length > 0);
    const points = drawn.flatMap((line) => line.points);
    chart.node.hidden = points.length === 0;
    nothing.hidden = points.length > 0;
    chart.draw({
      label: `${title}: ${drawn.map(({ name }) => name).join("; ")}`,
      x,
      y: scale.axisFor(
        "Mean objective",
        points.map((point) => point.y),
        points.flatMap((point) => [point.low, point.high]),
      ),
      lines: drawn.map((line) => ({ style: line.style, ...lineOf(line.points) })),
      marks: drawn.flatMap((line) => marksOf(line.points, line.style)),
      points,
    });
    fill(legend, series.length > 1 && series.map(({ name, style }) => keyed(style, name)));
    note.textContent =
      caption +
      (allSeries.length > MOST_LINES
        ? ` These are the first ${MOST_LINES} of ${number(allSeries.length)} lines.`
        : "");
  }

  return { node: card(title, scale.node, nothing, chart.node, legend, note, controls), render };
}

export function fieldsOf(points, names) {
  return Object.fromEntries(names.map((name) => [name, points.map((point) => point[name])]));
}
