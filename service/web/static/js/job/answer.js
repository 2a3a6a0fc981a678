// The three views of a result. Picking a solution in one picks it in all.

import { mapCard } from "./map.js";
import { rankingCard } from "./ranking.js";
import { solutionsCard } from "./solutions.js";
import { stylesOf } from "./styles.js";

export function answerView(summary, signal) {
  const state = { result: null, environments: null, styles: [], picked: null };
  const pick = (solution) => {
    state.picked = solution;
    render();
  };
  const views = {
    map: mapCard(state, pick, signal),
    solutions: solutionsCard(state, pick, summary),
    ranking: rankingCard(state, pick, summary),
  };

  function render() {
    for (const view of Object.values(views)) {
      view.node.hidden = state.result === null;
      if (state.result) view.render();
    }
  }

  render();
  return {
    map: views.map.node,
    solutions: views.solutions.node,
    ranking: views.ranking.node,
    update(result, environments) {
      Object.assign(state, { result, environments, styles: stylesOf(result.solutions) });
      render();
    },
  };
}
