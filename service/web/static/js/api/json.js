// JSON in which a seed past 2^53 keeps its last digits, in browsers that have JSON.rawJSON.

/** A number for `text`, which JSON.stringify writes back with every digit. */
export function exactNumber(text) {
  const value = Number(text);
  return /^[1-9]\d*$/.test(text) && !Number.isSafeInteger(value) ? (JSON.rawJSON?.(text) ?? value) : value;
}

export function parseSpec(text) {
  // A reviver slows the parser tenfold, and a spec may hold 100,000 environments.
  if (!/"seed":\s*\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (name, value, context) =>
    name === "seed" && typeof value === "number" && context ? exactNumber(context.source) : value,
  );
}
