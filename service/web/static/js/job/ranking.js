// The environments from the worst served to the best, a page at a time.

import { keyed } from "../charts/markers.js";
import { element, fill } from "../ui/dom.js";
import { number } from "../ui/format.js";
import { pager } from "../ui/pager.js";
import { card, labelled, select, table } from "../ui/parts.js";

export function rankingCard(state, pick, summary) {
  let [ranked, rankedResult, filteredBy] = [[], null, null];
  const choices = Array.from({ length: summary.solutions }, (_, index) => [index, `Solution ${index}`]);
  const solution = select([["", "Any solution"], ...choices], {
    onchange: () => pick(solution.value ? Number(solution.value) : null),
  });
  const search = element("input", { type: "search", oninput: render });
  const pages = pager(10, render);
  const body = element("div");

  function render() {
    const { result, environments, picked } = state;
    if (rankedResult !== result) [ranked, rankedResult] = [worstFirst(result, summary.maximize), result];
    const text = search.value.trim().toLowerCase();
    if (filteredBy !== `${picked} ${text}`) pages.rewind();
    filteredBy = `${picked} ${text}`;
    solution.value = picked ?? "";
    const matching = ranked.filter(
      (row) => (picked === null || row.solution === picked) && row.name.toLowerCase().includes(text),
    );
    const columns = [
      { title: "Environment", cell: (row) => row.name },
      { title: "Solution", cell: (row) => keyed(state.styles[row.solution], String(row.solution)) },
      { title: "Value", numeric: true, cell: (row) => number(row.value) },
      environments.weights && {
        title: "Weight",
        numeric: true,
        cell: (row) => number(environments.weights[row.index]),
      },
      !result.feasible && { title: "Constraints", numeric: true, cell: constraints },
    ];
    fill(body, table("Environments", columns.filter(Boolean), pages.pageOf(matching)));
  }

  const node = card(
    "Worst-served environments",
    [labelled("Name", search), labelled("Served by", solution)],
    body,
    pages.node,
  );
  return { node: Object.assign(node, { id: "ranking", tabIndex: -1 }), render };
}

function worstFirst(result, maximize) {
  const rows = result.environments.map((environment, index) => ({ violation: 0, ...environment, index }));
  return rows.sort((a, b) => b.violation - a.violation || (maximize ? a.value - b.value : b.value - a.value));
}

function constraints({ violation }) {
  return violation > 0 ? element("span.fault", `missed by ${number(violation)}`) : "met";
}
