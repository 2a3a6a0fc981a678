// A grid study: which of its cells the charts show, and the tables of all of them.

import { element, fill } from "../ui/dom.js";
import { labelled, select } from "../ui/parts.js";
import { curvesCard } from "./curves.js";
import { effectCard } from "./effect.js";
import { cellsCard, comparisonsCard } from "./tables.js";
import { settingText } from "./wording.js";

const COMFORTABLE_LINES = 8;
const ALL = "";

export function gridView(varied, signal) {
  let summary = null;
  const filters = new Map();
  const bar = element("div.tools.filters", { role: "group", "aria-label": "Cells in the charts" });
  const curves = curvesCard(signal);
  const effect = effectCard(varied, render, signal);
  const [cells, comparisons] = [cellsCard(varied), comparisonsCard()];

  const keyOf = (cell, path) => JSON.stringify(cell.settings[path]) ?? "default";
  const isOpen = (path) => filters.get(path).value === ALL;
  const matching = (ignored) =>
    summary.cells.filter((cell) =>
      varied.every(
        (path) => path === ignored || isOpen(path) || filters.get(path).value === keyOf(cell, path),
      ),
    );

  function addFilters() {
    for (const path of varied) {
      const choices = new Map(
        summary.cells.map((cell) => [keyOf(cell, path), settingText(cell.settings[path])]),
      );
      filters.set(path, select([[ALL, "All"], ...choices], { onchange: render }));
    }
    const isNumeric = (path) => summary.cells.every((cell) => typeof cell.settings[path] === "number");
    const plain = varied.filter((path) => !path.startsWith("algorithm") && path !== "name");
    effect.across.value = varied.find(isNumeric) ?? plain[0] ?? varied[0];
    // Algorithms are compared side by side, and other settings one value at a time once there are too many.
    for (const path of plain) {
      const isAcross = path === effect.across.value;
      if (isAcross ? plain.length < varied.length : matching(effect.across.value).length > COMFORTABLE_LINES)
        fix(path);
    }
    fill(bar, varied.length > 1 && varied.map((path) => labelled(path, filters.get(path))));
  }

  function fix(path) {
    filters.get(path).value = keyOf(summary.cells[0], path);
  }

  function render() {
    const open = varied.filter(isOpen);
    curves.render(matching(null), open);
    effect.node.hidden = varied.length === 0;
    if (varied.length > 0)
      effect.render(
        matching(effect.across.value),
        open.filter((path) => path !== effect.across.value),
      );
  }

  return {
    nodes: [bar, element("div.panels", curves.node, effect.node), cells.node, comparisons.node],
    update(news) {
      const isFirst = summary === null;
      summary = news;
      if (isFirst) addFilters();
      render();
      cells.update(summary.cells);
      comparisons.update(summary.comparisons);
    },
  };
}
