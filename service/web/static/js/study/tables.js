// A study's statistics and rank tests as tables.

import { element, fill } from "../ui/dom.js";
import { duration, number } from "../ui/format.js";
import { pager } from "../ui/pager.js";
import { card, table } from "../ui/parts.js";
import { settingText, settingsText } from "./wording.js";

const ROWS = 25;
const LEFT_OUT = ["infeasible", "failed", "cancelled", "unfinished", "deleted"];

export function cellsCard(varied) {
  const figure = (title, field) => ({ title, numeric: true, cell: (cell) => number(cell[field]) });
  return tableCard(
    "Summary",
    "Statistics cover the runs that succeeded with a feasible result. Best leads to its job.",
    [
      ...varied.map((path) => ({ title: path, cell: (cell) => settingText(cell.settings[path]) })),
      { title: "Runs", numeric: true, cell: runs },
      figure("Mean", "mean"),
      {
        title: "95% interval",
        numeric: true,
        cell: (cell) => (cell.runs > 1 ? cell.ci95.map((end) => number(end, 5)).join(" to ") : "–"),
      },
      figure("Median", "median"),
      { title: "Best", numeric: true, cell: best },
      figure("Worst", "worst"),
      { title: "Time", numeric: true, cell: (cell) => (cell.runs ? duration(cell.mean_seconds) : "–") },
    ],
  );
}

export function comparisonsCard() {
  return tableCard(
    "Rank tests",
    "An algorithm is ahead when p is below 0.05, after Holm's correction over all these tests.",
    [
      { title: "Algorithms", cell: (item) => item.algorithms.join(" against ") },
      { title: "Settings", cell: (item) => settingsText(item.settings) || "–" },
      {
        title: "Ahead",
        cell: (item) => (item.better ? element("strong", item.better) : "no clear difference"),
      },
      { title: "p", numeric: true, cell: (item) => number(item.p_adjusted, 2) },
      { title: "Test", cell: (item) => item.test },
    ],
  );
}

function tableCard(title, caption, columns) {
  let rows = [];
  const body = element("div");
  const render = () => fill(body, table(title, columns, pages.pageOf(rows)));
  const pages = pager(ROWS, render);
  const node = card(title, null, body, pages.node, element("p.muted.small", caption));
  node.hidden = true;
  return {
    node,
    update(news) {
      rows = news;
      node.hidden = rows.length === 0;
      pages.node.hidden = rows.length <= ROWS;
      render();
    },
  };
}

function runs(cell) {
  const others = LEFT_OUT.filter((reason) => cell[reason] > 0);
  return [
    number(cell.runs),
    others.map((reason) => element("div.muted.small", `${number(cell[reason])} ${reason}`)),
  ];
}

function best(cell) {
  const job = cell.runs > 0 && cell.jobs[cell.objectives.indexOf(cell.best)];
  return job ? element("a", { href: `#/jobs/${job}`, "data-key": job }, number(cell.best)) : "–";
}
