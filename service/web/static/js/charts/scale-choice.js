// The switch between a log and a linear objective axis.

import { segmented } from "../ui/parts.js";
import { axis, extent, suitsLog } from "./scales.js";

/** Without a `preset`, and until the user chooses, it takes whichever suits the values. */
export function scaleChoice(onchange, preset = null) {
  let isChosen = preset !== null;
  const node = segmented(
    "Objective axis",
    [
      ["log", "Log"],
      ["linear", "Linear"],
    ],
    preset ?? "linear",
    () => {
      isChosen = true;
      onchange();
    },
  );
  /** `extras` are shown if they can be: the edge of a band may dip below zero where no mean does. */
  const axisFor = (title, values, extras = []) => {
    if (!isChosen) node.value = suitsLog(values) ? "log" : "linear";
    if (node.value === "linear") return axis(title, [...values, ...extras]);
    const [least, most] = extent(values);
    const crossesZero = least <= 0 && most >= 0;
    const shown = extras.filter((value) => crossesZero || value / least > 0.1);
    return axis(`${title} (${crossesZero ? "symmetric log" : "log"})`, [...values, ...shown], { log: true });
  };
  return { node, axisFor };
}
