// Which colour and shape each solution gets.

import { COLOURS, STYLES } from "../charts/markers.js";
import { extent } from "../charts/scales.js";

/** Once colours have to repeat, each goes to solutions that lie far apart, so that neighbouring groups differ. */
export function stylesOf(solutions) {
  if (solutions.length <= COLOURS || solutions.length > STYLES) return solutions.map((_, index) => index);
  const spans = solutions[0].x
    .map((_, at) => extent(solutions.map(({ x }) => x[at])))
    .map(([least, most]) => most - least || 1);
  const distance = (one, other) =>
    one.reduce((sum, value, at) => sum + ((value - other[at]) / spans[at]) ** 2, 0);
  const holders = Array.from({ length: COLOURS }, () => []);
  return solutions.map(({ x }) => {
    const room = holders.map((points) =>
      points.length < STYLES / COLOURS ? Math.min(...points.map((point) => distance(point, x))) : -1,
    );
    const colour = room.indexOf(Math.max(...room));
    return colour + COLOURS * (holders[colour].push(x) - 1);
  });
}
