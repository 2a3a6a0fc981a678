// Numbers and times as people read them.

const whole = new Intl.NumberFormat("en");
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const percentage = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 });
const relative = new Intl.RelativeTimeFormat("en", { style: "short" });
const byDigits = [];

export function number(value, digits = 6) {
  if (typeof value !== "number") return "–";
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e9 || size < 1e-4) return scientific(value, digits);
  if (Number.isInteger(value) || size >= 10 ** digits) return whole.format(Math.round(value));
  byDigits[digits] ??= new Intl.NumberFormat("en", { maximumSignificantDigits: digits });
  return byDigits[digits].format(value);
}

export function scientific(value, digits) {
  return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
}

export function compact(value) {
  return brief.format(value);
}

export function percent(share) {
  return share !== 0 && Math.abs(share) < 1e-4 ? "under 0.01%" : percentage.format(share);
}

export function counted(amount, singular, plural = `${singular}s`) {
  return `${whole.format(amount)} ${amount === 1 ? singular : plural}`;
}

export function duration(seconds) {
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 120) return `${number(seconds, 3)} s`;
  return seconds < 7200 ? `${number(seconds / 60, 3)} min` : `${number(seconds / 3600, 3)} h`;
}

export function ago(time) {
  const minutes = (Date.now() - Date.parse(time)) / 60_000;
  if (minutes < 1) return "just now";
  if (minutes < 60) return relative.format(-Math.floor(minutes), "minute");
  if (minutes < 1440) return relative.format(-Math.floor(minutes / 60), "hour");
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function shortened(text, most) {
  const characters = Array.from(text);
  return characters.length > most ? `${characters.slice(0, most).join("")}…` : text;
}
