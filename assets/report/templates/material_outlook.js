// Why to believe a material's plan: the forecast, the months ahead, the contracts' bands, the costs and the flows.

const COMPONENTS = Object.keys(WORDS).filter((key) => key.startsWith("cost_")).map((key) => key.slice(5));
const NOTICEABLE = 0.005;

const seriesOf = (words, colour, mark, points) => ({ name: say(words), colour, mark, points });
const unitAxis = (record) => ({ title: record.unit ?? say("units"), zero: true });

function forecastFigure(record, plan) {
  const [past, forecast] = [rowsOf(record, "past"), rowsOf(record, "forecast")];
  const months = [...past, ...forecast].map((row) => row.month);
  if (!months.length) return null;
  const first = Math.min(...months, -1);
  const series = [
    seriesOf("issued", "past", "bars", past.map((row) => [row.month - first, row.quantity])),
    seriesOf("with_one_offs", "muted", "dots", past.filter((row) => row.left_out).map((row) => [row.month - first, row.quantity + row.left_out])),
    seriesOf("forecast", "rolling", "line", forecast.map((row) => [row.month - first, row.mean])),
    seriesOf("interval", "rolling", "band", forecast.map((row) => [row.month - first, row.low, row.high])),
  ].filter((each) => each.points.length);
  return figure(say("history_and_forecast"), { x: monthAxis(first, Math.max(...months)), y: unitAxis(record), series }, joined(" ",
    say("forecast_caption"),
    record.error !== null && say("forecast_error", { share: `${Math.round(100 * record.error)}%` }),
    record.own_months && say("forecast_own", { count: record.own_months }),
    shared.models.includes(plan?.model) && say("forecast_not_used", { model: plan.model.toUpperCase() })));
}

function stockFigure(record, months, slow) {
  const series = [["stock", "stock", "past", "bars"], ["reserve", "safety_stock", "rolling", "dashed"], ["short", "short", "alarm-red", "line"]]
    .filter(([column]) => total(months, column) >= NOTICEABLE)
    .map(([column, ...look]) => seriesOf(...look, months.map((row) => [row.month, row[column]])));
  const chart = series.length && { x: monthAxis(0, months.length - 1), y: unitAxis(record), series };
  return figure(say("stock_chart"), chart, say(slow ? "stock_caption_slow" : "stock_caption"));
}

function byMonth(record, months) {
  const arriving = new Map(rowsOf(record, "arriving").map((row) => [row.month, row.quantity]));
  const lines = Object.entries({ bought: "new_orders_arriving", expected: "expected_demand", short: "short", stock: "stock", reserve: "safety_stock" })
    .filter(([column]) => !["short", "reserve"].includes(column) || total(months, column) >= NOTICEABLE)
    .map(([column, words]) => [words, (row) => row[column]]);
  if (arriving.size) lines.unshift(["stock_on_order", (row) => arriving.get(row.month) ?? 0]);
  const heading = (month, n) => [(n === 0 || month.getUTCMonth() === 0) && small(String(month.getUTCFullYear())), monthName(month)];
  return table("by-month", lines, [
    ["", ([words]) => say(words), "text"],
    ...months.map((row, n) => [heading(monthAt(row.month), n), ([, value]) => about(value(row))]),
  ]);
}

function demandAndStock(record, tab, plan) {
  const [months, demand] = [rowsOf(record, `${tab}.months`), forecastFigure(record, plan)];
  const planned = plan?.usable && months.length;
  return (demand || planned) && section({ class: "outlook" }, say("demand_and_stock"),
    html("div", { class: "columns" }, demand, planned && stockFigure(record, months, rowsOf(record, `${tab}.cover`)[0]?.slow)),
    planned && [byMonth(record, months), aside(say("outlook_only"))]);
}

function gauge({ least, most, ordered, heading, under, over }) {
  const along = (quantity) => `${(100 * (quantity ?? 0)) / (1.04 * Math.max(most, ordered, heading) || 1)}%`;
  return html("span", { class: joined(" ", "gauge", (under || over) && "band") },
    html("i", { class: "allowed", style: `left:${along(least)};width:${along(most - least)}` }),
    html("i", { class: "heading", style: `width:${along(heading)}` }), html("i", { style: `width:${along(ordered)}` }));
}

function bands(contracts) {
  const unlessBarred = (cell) => (row) => !row.barred && cell(row);
  const verdict = (row) => {
    if (row.barred) return quiet(say("barred_means"));
    if (row.under || row.over) return tag("band", say(row.under ? "band_under" : "band_over", { quantity: about(row.under || row.over) }));
    return row.most !== null && quiet(say(row.heading === null ? "band_unseen" : "band_inside"));
  };
  const band = (row) => say(row.most === null ? "contracts_unlimited" : row.least ? "band_between" : "band_up_to", { least: number(row.least), most: number(row.most) });
  return contracts.length && section({ class: "bands" }, say("bands"), lead(say("bands_lead")), table("", contracts, [
    [say("supplier"), (row) => [row.supplier, row.contract && small(say("contract_number", { number: row.contract }))], "text"],
    [say("runs"), (row) => days(row.valid_from, row.action === "sign_later" ? "9999" : row.valid_to), "day"],
    [say("status"), (row) => (row.barred ? tag("barred", say("barred")) : [say(`action_${row.action}`), row.sign_by && small(say("by_day", { day: day(row.sign_by) }))]), "day"],
    [say("quantity"), unlessBarred((row) => row.signed_for !== null && number(row.signed_for))],
    [say("ordered"), unlessBarred((row) => number(row.ordered))],
    [say("heading"), unlessBarred((row) => bold(about(row.heading)))],
    [say("band"), unlessBarred(band)],
    ["", unlessBarred((row) => row.most !== null && gauge(row))],
    ["", verdict, "day"],
  ]));
}

function costs(record, tab) {
  const rows = rowsOf(record, `${tab}.costs`).sort((a, b) => COMPONENTS.indexOf(a.component) - COMPONENTS.indexOf(b.component));
  const [paid, weighed] = [false, true].map((apart) => rows.filter((row) => shared.notPaid.includes(row.component) === apart));
  const line = (title, cost, look) => html("tr", { class: look }, html("td", { class: "text" }, title), html("td", {}, number(cost)));
  const lines = (some) => some.map((row) => line(say(`cost_${row.component}`), row.cost));
  return section({ class: "costs" }, say("costs"), lead(say("costs_lead", { count: rowsOf(record, `${tab}.months`).length })),
    html("div", { class: "columns" },
      html("div", {}, html("table", { class: "components" }, html("tbody", {}, lines(paid), line(say("costs_paid"), total(paid, "cost"), "total")))),
      weighed.length && html("div", {}, html("table", { class: "weighed" },
        html("thead", {}, html("tr", {}, html("th", { class: "text", colspan: 2 }, say("costs_not_paid")))), html("tbody", {}, lines(weighed))))));
}

function flows(record, tab, { model }) {
  const lanes = rowsOf(record, `${tab}.lanes`);
  return section({ "data-model": tab, class: "flows" }, [`${say("flows")} `, tab !== "recommended" && modelName(tab)], !lanes.length ? aside(say("flows_none")) : [
    lead(say("flows_lead"), model === "rm1" && say("flows_mean"),
      lanes[0].lanes > lanes.length && say("flows_cut", { count: lanes.length, lanes: number(lanes[0].lanes) })),
    html("div", { class: "columns map" },
      html("div", {}, drawMap(lanes, [...shared.sites, ...rowsOf(record, "places")])),
      html("div", {}, html("h3", {}, say("busiest_lanes")), table("", lanes.slice(0, 12), [
        [say("from"), (row) => row.origin, "text"], [say("to"), (row) => row.destination, "text"], [say("quantity"), (row) => number(row.quantity)],
      ]))),
  ]);
}

function changes(record, tab, { since }) {
  const rows = rowsOf(record, `${tab}.changes`);
  const change = (row) => row.quantity_now - row.quantity_before;
  const shown = (words, column) => [say(words), (row) => number(row[column])];
  return section({ "data-model": tab, class: "changes" }, [`${say("changes")} `, tab !== "recommended" && modelName(tab)],
    since ? lead(since, say("changes_lead")) : aside(say("changes_none")),
    rows.length && table("", rows, [
      [say("where"), (row) => row.location, "text"],
      [say("contract"), (row) => row.signed_now !== row.signed_before && bold(say(row.signed_now ? "added" : "dropped")), "text"],
      shown("to_buy_before", "quantity_before"), shown("now_column", "quantity_now"),
      [say("change"), (row) => bold((change(row) > 0 ? "+" : "") + number(change(row)))],
      shown("this_month_before", "order_before"), shown("now_column", "order_now"),
    ]),
    rows[0]?.changes > rows.length && aside(say("changes_cut", { count: rows.length, changes: number(rows[0].changes) })));
}
