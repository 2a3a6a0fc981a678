// Mean convergence curves with their confidence bands.

import { axis } from "../charts/scales.js";
import { counted } from "../ui/format.js";
import { fieldsOf, linesCard } from "./lines.js";
import { settingsText } from "./wording.js";

const MARK_EVERY = 12;

export function curvesCard(signal) {
  const { node, render } = linesCard({
    title: "Mean convergence",
    caption: "Bands are 95% confidence intervals of the mean.",
    signal,
    lineOf: (points) => fieldsOf(points, ["x", "y", "low", "high"]),
    // Staggered, so that lines which coincide each show their shape.
    marksOf: (points, style) =>
      points
        .filter(
          (_, index) =>
            (points.length - 1 - index) % MARK_EVERY === (3 * style) % Math.min(MARK_EVERY, points.length),
        )
        .map(({ low, high, ...mark }) => mark),
  });
  return {
    node,
    /** `paths` are the settings in which the cells may differ. */
    render(cells, paths) {
      const series = cells.map(({ settings, algorithm, curve }) => ({
        name: settingsText(settings, paths) || algorithm,
        points: (curve?.evaluations ?? []).map((x, at) => {
          return {
            x,
            y: curve.mean[at],
            low: curve.low[at],
            high: curve.high[at],
            place: counted(x, "evaluation"),
          };
        }),
      }));
      render(
        axis(
          "Evaluations (log)",
          cells.flatMap((cell) => cell.curve?.evaluations ?? []),
          { log: true },
        ),
        series,
      );
    },
  };
}
