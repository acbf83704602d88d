// The sentences of assets/wording/report.py, and the formats of assets/wording/figures.py.

const WORDS = JSON.parse(document.getElementById("words").textContent);
const MISSING = "–";

function say(key, values = {}) {
  const template = Array.isArray(WORDS[key]) ? WORDS[key][Number(values.count !== 1)] : WORDS[key];
  return template.replace(/\{(\w+)\}/g, (_, name) => (name === "count" ? number(values.count) : values[name]));
}

const written = (value, maximumFractionDigits) =>
  Number.isFinite(value) ? value.toLocaleString("en", { maximumFractionDigits }).replace(/^-0$/, "0") : MISSING;
const number = (value) => written(value, Math.abs(value) < 100 ? 2 : 0);
const about = (value) => written(value, value >= 10 ? 0 : value >= 1 ? 1 : 2);
const exact = (value) => written(value, 3);
const percent = (share) => (share === null ? MISSING : `${(100 * (share < 1 - 1e-9 ? Math.min(share, 0.999) : share)).toFixed(1)}%`);
const monthName = (date) => date.toLocaleString("en", { month: "short", timeZone: "UTC" });

function day(iso) {
  const date = new Date(iso);
  return iso ? `${date.getUTCDate()} ${monthName(date)} ${date.getUTCFullYear()}` : MISSING;
}

/** A contract with no start has one in 1900, and one with no end has it in 9999. */
function days(first, last) {
  const [begins, ends] = [first >= "1901", last < "9999"];
  if (first === last) return day(first);
  return say(begins ? (ends ? "days_between" : "days_from") : ends ? "days_to" : "days_endless", { first: day(first), last: day(last) });
}
