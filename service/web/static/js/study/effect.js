// The final objective against one of the varied settings.

import { axis, categoryAxis, extent } from "../charts/scales.js";
import { element } from "../ui/dom.js";
import { labelled, select } from "../ui/parts.js";
import { fieldsOf, linesCard } from "./lines.js";
import { settingText, settingsText } from "./wording.js";

const DODGE = 0.4;

export function effectCard(varied, onchange, signal) {
  let isNumeric = true;
  const across = select(
    varied.map((path) => [path, path]),
    { onchange },
  );
  const lines = linesCard({
    title: "Objective against the setting",
    caption: "Whiskers are 95% confidence intervals of the mean.",
    signal,
    controls: varied.length > 1 && element("div.tools", labelled("Against", across)),
    // Nothing lies between two categories, so no line joins them.
    lineOf: (points) => fieldsOf(isNumeric ? points : points.slice(0, 1), ["x", "y"]),
    marksOf: (points) => points,
  });

  /** `paths` are the other settings in which the cells may differ. Each combination of them is a line. */
  function render(cells, paths) {
    const path = across.value;
    const values = cells.map((cell) => cell.settings[path]);
    isNumeric = values.every((value) => typeof value === "number");
    const categories = [...new Set(values.map(settingText))];
    const names = [...new Set(cells.map((cell) => settingsText(cell.settings, paths)))];
    const series = new Map(names.map((name) => [name, []]));
    for (const { settings, mean, ci95 } of cells.filter((cell) => cell.mean !== null)) {
      const [name, text] = [settingsText(settings, paths), settingText(settings[path])];
      const offset = DODGE * ((names.indexOf(name) + 0.5) / names.length - 0.5);
      const x = isNumeric ? settings[path] : categories.indexOf(text) + offset;
      // Where each category has one point, it takes the colour of its convergence curve.
      const own = !isNumeric && names.length === 1 && { style: categories.indexOf(text) };
      series.get(name).push({ ...own, x, y: mean, low: ci95[0], high: ci95[1], place: `${path}: ${text}` });
    }
    const [least, most] = extent(values);
    const options = { whole: values.every(Number.isInteger), log: least > 0 && most >= 100 * least };
    lines.render(
      isNumeric ? axis(path, values, options) : categoryAxis(path, categories),
      [...series].map(([name, points]) => ({
        name: name || "Objective",
        points: points.sort((a, b) => a.x - b.x),
      })),
    );
  }

  return { node: lines.node, across, render };
}
