// What a material's plans start from, summed so that a wrong start shows at a glance.

const PARTS = Object.keys(WORDS).filter((key) => key.startsWith("part_")).map((key) => key.slice(5));

const partsOf = (record) => Object.fromEntries(rowsOf(record, "parts").map((row) => [row.part, row]));
const warningsOf = (record) => [...shared.warnings, ...rowsOf(record, "warnings")];

function atAGlance(record) {
  const parts = partsOf(record);
  const { stock, arriving, contract, left_out: leftOut } = parts;
  const fact = (title, shown, detail, ...from) =>
    html("div", { class: from.some((part) => parts[part]?.warned) && "warned" }, html("dt", {}, title), html("dd", {}, shown, small(detail)));
  const counted = stock?.first ? say(stock.undated ? "counted_in_part" : "counted", { days: days(stock.first, stock.last) }) : say("never_counted");
  const since = ["received", "due", "run_down"];
  const left = contract?.filled ? say("contracts_left", { count: contract.filled }) : say(contract ? "contracts_used_up" : "contracts_none");
  const jump = (to, text) => html("button", { class: "jump", "data-jump": to }, text);
  const warnings = warningsOf(record).filter((row) => !shared.paperKinds.includes(row.kind)).length;
  return [
    record.parts && html("dl", { class: "glance" },
      fact(say("glance_as_of"), day(record.as_of)),
      fact(say("glance_through"), day(record.demand_through)),
      fact(say("part_stock"), number(stock?.quantity ?? 0), counted, "stock"),
      since.some((part) => parts[part]) && fact(say("glance_opens"), number(record.opening_stock), say("glance_opens_means"), ...since),
      fact(say("part_arriving"), number(arriving?.quantity ?? 0), arriving ? days(arriving.first, arriving.last) : say("no_open_order"), "arriving"),
      contract?.unlimited
        ? fact(say("part_contract"), say("contracts_unlimited"), "", "contract", "no_contract")
        : fact(say("part_contract"), number(contract?.quantity ?? 0), left, "contract", "no_contract"),
      fact(say("part_left_out"), leftOut ? say("rows", { count: leftOut.rows }) : say("nothing"), jump("position", say("see_position")), "left_out")),
    warnings && aside(jump("warnings", say("warning_count", { count: warnings })), ` ${say("warnings_about")}`),
  ];
}

function positionInFull(record) {
  const [parts, entries] = [partsOf(record), rowsOf(record, "entries")];
  const note = (text) => (/^[a-z]/.test(text ?? "") ? say("note_subject", { note: text }) : text);
  const source = (row) => (row.source_row ? say("source_row", { file: row.source_file, row: row.source_row }) : row.source_file);
  const listing = ({ part, quantity, rows: count, warned }) => {
    const [rows, counted] = [entries.filter((row) => row.part === part), say("rows", { count })];
    return html("details", { class: part, open: warned || (count <= 12 && part !== "called_off") },
      html("summary", {}, say(`part_${part}`), html("span", {}, part === "left_out" ? counted : say("position_sum", { quantity: number(quantity), rows: counted }))),
      table("entries", rows, [
        [say("where"), (row) => [row.location ?? row.site, small(joined(", ", row.document, row.contract && say("contract_number", { number: row.contract })))], "text"],
        [say("quantity"), (row) => exact(row.quantity)],
        [WORDS[`date_${part}`] ?? say("date"), (row) => [day(row.date), row.expected_date > row.date && small(say("expected_on", { day: day(row.expected_date) }))], "day"],
        [say("note"), (row) => note(row.note), "text note"],
        [say("source"), source, "text quiet"],
      ], { rowClass: (row) => row.warning && "warned" }),
      count > rows.length && aside(say("more_in", { count: count - rows.length, file: "derived.position" })));
  };
  return record.parts && section({ id: "position" }, say("position"),
    lead(say("position_lead", { day: day(record.as_of) }), !parts.stock?.rows && say("position_empty")),
    PARTS.filter((part) => parts[part]?.rows).map((part) => listing(parts[part])));
}

function datedWork(record) {
  const rows = rowsOf(record, "work");
  return rows.length && section({ class: "work" }, say("work"), table("", rows, [
    [say("job"), (row) => joined(" ", say(`work_${row.kind}`), row.job), "text"],
    [say("site"), (row) => row.site, "text"],
    [say("quantity"), (row) => number(row.quantity)],
    [say("wanted_on"), (row) => day(row.wanted_date), "day"],
    [say("can_have_on"), (row) => (row.late ? tag("late_work", day(row.date)) : quiet(say("on_time"))), "day"],
  ]));
}

function leadTimes(record) {
  const rows = rowsOf(record, "lead_times");
  return rows.length && section({ class: "lead-times" }, say("lead_times"), table("narrow", rows, [
    [say("source"), (row) => [row.source, row.vendor !== row.source && small(row.vendor)], "text"],
    ...["stated_days", "expected_days", "high_days", "receipts"].map((column) => [say(column), (row) => written(row[column], 0)]),
  ]));
}

function warningList(record) {
  const warnings = warningsOf(record);
  return section({ id: "warnings" }, say("warnings"),
    warnings.length ? html("ul", { class: "message" }, warnings.map((row) => html("li", {}, row.message))) : aside(say("none")));
}
