// Who is served by what: the environments on two axes, in the colour and shape of their solution.

import { Chart } from "../charts/chart.js";
import { STYLES, keyed } from "../charts/markers.js";
import { axis, extent } from "../charts/scales.js";
import { element, refresh } from "../ui/dom.js";
import { counted, number } from "../ui/format.js";
import { card, labelled, select, setChoices } from "../ui/parts.js";
import { guessAxes, guessPartners, mapAspect } from "./axes.js";
import { columnsOf, variablesOf } from "./fields.js";

export function mapCard(state, pick, signal) {
  const chart = new Chart(signal);
  const [legend, caption] = [element("div.legend"), element("p.muted.small")];
  const served = { name: "Value served", stem: "", values: [] };
  let [columns, partners] = [null, null];
  const sides = ["Horizontal", "Vertical"].map((name) => {
    const column = select([], { onchange: () => (offerPartner(side), render()) });
    const variable = select([], {
      onchange: render,
      "aria-label": `Variable on the ${name.toLowerCase()} axis`,
    });
    const side = { column, variable, controls: [labelled(name, column), labelled("Solutions at", variable)] };
    return side;
  });

  function offerPartner(side) {
    side.variable.value = partners.get(columns[side.column.value])?.name ?? "";
  }

  function guess(variables) {
    const { result, environments } = state;
    const row = {
      name: "Position in the list",
      stem: "",
      values: result.environments.map((_, index) => index),
    };
    const own = environments.columns;
    partners = guessPartners(own, variables, environments.formulas);
    columns = [...own, served, row];
    const best = guessAxes(
      own,
      variables,
      partners,
      result.environments.map((environment) => environment.solution),
    );
    const axes = [best[0] ?? row, best[1] ?? served];
    sides.forEach((side, index) => {
      setChoices(
        side.column,
        columns.map((column, at) => [at, column.name]),
        columns.indexOf(axes[index]),
      );
      setChoices(side.variable, [["", "(none)"], ...variables.map(({ name }) => [name, name])], "");
      offerPartner(side);
    });
  }

  function render() {
    const { result, environments, styles, picked } = state;
    const variables = columnsOf(result.solutions.map(variablesOf));
    served.values = result.environments.map((environment) => environment.value);
    if (columns === null) guess(variables);
    const [x, y] = sides.map((side) => columns[side.column.value]);
    const shared = sides.map((side) => variables.find(({ name }) => name === side.variable.value));
    const dots = environmentMarks(state, x, y);
    const solutions = shared.some(Boolean) ? solutionMarks(state, shared) : [];
    const [faint, plain] = [true, false].map((isFaint) => dots.filter((dot) => dot.faint === isFaint));
    const axisOf = (column, variable) => axis(column.name, [...column.values, ...(variable?.values ?? [])]);
    chart.draw({
      label: `${counted(dots.length, "environment")} by ${x.name} and ${y.name}, with ${counted(solutions.length, "solution")} marked`,
      x: axisOf(x, shared[0]),
      y: axisOf(y, shared[1]),
      marks: [...faint, ...plain, ...solutions],
      points: [...solutions, ...plain],
      aspect: mapAspect(x, y),
    });
    caption.textContent = [
      solutions.length
        ? "Outlined marks are the solutions."
        : "To mark the solutions, pair a variable with an axis.",
      environments.weights && `Sizes follow ${environments.weightName}.`,
      !result.feasible && "Ringed environments are unserved.",
      dots.length < x.values.length &&
        `${number(x.values.length - dots.length)} have no value on these axes.`,
    ]
      .filter(Boolean)
      .join(" ");
    refresh(legend, [picked, styles], () =>
      result.solutions.slice(0, STYLES).map((_, index) => {
        const onclick = () => pick(index === picked ? null : index);
        const properties = {
          type: "button",
          onclick,
          "aria-pressed": index === picked,
          "aria-label": `Solution ${index}`,
          "data-key": index,
        };
        return element("button.chip", properties, keyed(styles[index], String(index)));
      }),
    );
  }

  const controls = element(
    "div.axes",
    sides.map((side) => side.controls),
  );
  return { node: card("Who is served by what", null, chart.node, legend, caption, controls), render };
}

function environmentMarks({ result, environments: { weights }, styles, picked }, x, y) {
  const count = result.environments.length;
  const usual = count > 3000 ? 1.8 : count > 500 ? 2.6 : count > 60 ? 3.4 : 5;
  const heaviest = weights && extent(weights)[1];
  const marks = result.environments.map(({ name, solution, value, violation }, index) => ({
    x: x.values[index],
    y: y.values[index],
    style: styles[solution],
    radius: weights
      ? usual * (0.75 + (count > 3000 ? 0.6 : 2.2) * Math.sqrt(weights[index] / heaviest))
      : usual,
    faint: picked !== null && solution !== picked,
    ringed: violation > 0,
    describe: () => [
      name,
      violation > 0
        ? `Unserved: solution ${solution} misses by ${number(violation)}`
        : `Solution ${solution}, value ${number(value)}`,
      ...[x, y].map((column) => `${column.name}: ${number(column.values[index])}`),
    ],
  }));
  return marks.filter((mark) => mark.x !== null && mark.y !== null);
}

function solutionMarks({ result, styles, picked }, shared) {
  return result.solutions.map((solution, index) => ({
    x: shared[0]?.values[index] ?? null,
    y: shared[1]?.values[index] ?? null,
    style: styles[index],
    radius: result.solutions.length > 12 ? 5.5 : 7,
    tag: String(index),
    faint: picked !== null && index !== picked,
    describe: () => [
      `Solution ${index}`,
      `Serves ${counted(solution.environments.length, "environment")}`,
      ...shared.map((variable) => variable && `${variable.name}: ${number(variable.values[index])}`),
    ],
  }));
}
