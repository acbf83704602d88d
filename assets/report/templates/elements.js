// The pieces that a material's page is made of.

/** The rows of one of a record's tables, which records.py stores as a list for each column. */
function rowsOf(record, name) {
  const columns = Object.entries(record[name] ?? {});
  return (columns[0]?.[1] ?? []).map((_, n) => Object.fromEntries(columns.map(([column, values]) => [column, values[n]])));
}

const total = (rows, column) => rows.reduce((sum, row) => sum + (row[column] ?? 0), 0);
const joined = (separator, ...parts) => parts.filter(Boolean).join(separator);
const bold = (text) => html("b", {}, text);
const small = (text) => text && html("small", {}, text);
const quiet = (text) => text && html("span", { class: "quiet" }, text);
const aside = (...text) => html("p", { class: "quiet" }, text);
const lead = (...sentences) => html("p", { class: "lead" }, joined(" ", ...sentences));
const tag = (kind, text) => html("span", { class: `tag ${kind}` }, text);
const modelName = (model) => html("span", { class: `model ${model}` }, model.toUpperCase());
const section = (attributes, title, ...children) => html("section", attributes, html("h2", {}, title), children);
const tile = (title, figure, detail, kind = "") =>
  html("div", { class: `tile ${kind}` }, html("span", {}, title), html("strong", {}, figure), html("span", {}, detail));

/** A column is [heading, what a row shows in it, its class]. With `why`, each row has that sentence under it. */
function table(kind, rows, columns, { why, rowClass } = {}) {
  const line = (row) => html("tr", { class: rowClass?.(row) }, columns.map(([, cell, look]) => html("td", { class: look }, cell(row))));
  const reason = (row) => why(row) && html("tr", {}, html("td", { class: "text why", colspan: columns.length }, html("span", {}, why(row))));
  return html("div", { class: "scroll" }, html("table", { class: joined(" ", kind, why && "reasoned") },
    html("thead", {}, html("tr", {}, columns.map(([heading, , look]) => html("th", { class: look && "text" }, heading)))),
    why ? rows.map((row) => html("tbody", {}, line(row), reason(row))) : html("tbody", {}, rows.map(line))));
}

function figure(title, chart, caption) {
  const drawn = chart ? html("div", {}, drawChart(chart)) : html("p", {}, say("none_planned"));
  return html("figure", {}, html("h3", {}, title), drawn, html("figcaption", {}, caption));
}

/** The month that lies `n` after the planning month. */
function monthAt(n) {
  const first = new Date(shared.month);
  return new Date(Date.UTC(first.getUTCFullYear(), first.getUTCMonth() + n));
}

function monthAxis(first, last) {
  const months = Array.from({ length: last - first + 1 }, (_, n) => monthAt(first + n));
  const step = months.length > 36 ? 12 : months.length > 18 ? 6 : 3;
  return {
    title: "",
    labels: months.map((month) => `${monthName(month)} ${month.getUTCFullYear()}`),
    ticks: [...months.keys()].filter((n) => months[n].getUTCMonth() % step === 0),
  };
}
