// First guesses for the map: which columns to plot, and which variable means the same as each.

const LONGITUDE = /^(lon|lng|long|longitude)(_|$)/i;
const LATITUDE = /^(lat|latitude)(_|$)/i;
const TERM = String.raw`([\p{L}_][\p{L}\p{N}_]*)(?:\[(\d+)\])?`;
// Two bare names that are subtracted or compared: `(lat - latitude)`, `L >= length`, but not `W * H - length * 2`.
const RELATION = new RegExp(
  String.raw`(?<=^|[(,])\s*${TERM}\s*(?:-|[<>]=?|==)\s*${TERM}\s*(?=$|[),+-])`,
  "gu",
);

/** Maps a column to the variable that shares its axis. */
export function guessPartners(columns, variables, formulas) {
  const related = formulas
    .flatMap((formula) => [...formula.matchAll(RELATION)])
    .flatMap((match) => {
      const [left, right] = [match.slice(1, 3), match.slice(3, 5)];
      return [
        [left, right],
        [right, left],
      ];
    });
  const isNamed = (field, [stem, index]) =>
    field.stem === stem && (index === undefined || Number(index) === field.index);
  const areRelated = (column, variable) =>
    related.some(([first, second]) => {
      const isAligned = column.index === variable.index || first[1] !== undefined || second[1] !== undefined;
      return isAligned && isNamed(column, first) && isNamed(variable, second);
    });
  const partnerOf = (column) =>
    variables.find((variable) => areRelated(column, variable)) ??
    variables.find((variable) => soundAlike(column, variable));
  return new Map(columns.map((column) => [column, partnerOf(column)]));
}

/** A map if there is one, else columns on which solutions can be marked, else those that tell groups apart. */
export function guessAxes(columns, variables, partners, assignment) {
  const geographic = [LONGITUDE, LATITUDE].map((pattern) =>
    columns.find((column) => pattern.test(column.name)),
  );
  if (geographic.every(Boolean)) return geographic;
  const paired = variables.flatMap(
    (variable) => columns.find((column) => partners.get(column) === variable) ?? [],
  );
  if (paired.length >= 2) return paired.slice(0, 2);
  const scores = new Map(columns.map((column) => [column, separation(column.values, assignment)]));
  const others = columns
    .filter((column) => !paired.includes(column))
    .sort((a, b) => scores.get(b) - scores.get(a));
  return [...paired, ...others].slice(0, 2);
}

/** The length of a degree of longitude in degrees of latitude, or null if the axes are no map. */
export function mapAspect(x, y) {
  if (!LONGITUDE.test(x.name) || !LATITUDE.test(y.name)) return null;
  const middle = y.values.reduce((sum, value) => sum + value, 0) / y.values.length;
  return Math.abs(middle) < 85 ? Math.cos((middle * Math.PI) / 180) : null;
}

function soundAlike(column, variable) {
  const [first, second] = [column.stem.toLowerCase(), variable.stem.toLowerCase()];
  const isShortFor = (short, long) =>
    (short.length >= 3 && long.startsWith(short)) || long.split("_").includes(short);
  return column.index === variable.index && (isShortFor(first, second) || isShortFor(second, first));
}

/** The share of a column's variance that lies between the groups. */
function separation(values, assignment) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const [sums, sizes] = [[], []];
  let total = 0;
  values.forEach((value, index) => {
    const [group, offset] = [assignment[index], (value ?? mean) - mean];
    sums[group] = (sums[group] ?? 0) + offset;
    sizes[group] = (sizes[group] ?? 0) + 1;
    total += offset ** 2;
  });
  return sums.reduce((between, sum, group) => between + sum ** 2 / sizes[group], 0) / total || 0;
}
