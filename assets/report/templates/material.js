// One material's page in report.html, drawn from its row of records.py.

function answerTiles(record, tab, orders, toSign) {
  const [cover] = rowsOf(record, `${tab}.cover`);
  const purchases = orders.filter((row) => row.kind !== "transfer");
  const inUnits = (quantity) => joined(" ", exact(quantity), record.unit);
  const placed = tile(say("ask_place"), purchases.length ? inUnits(total(purchases, "quantity")) : say("nothing"), joined("; ",
    purchases.length && say("in_orders", { count: purchases.length, value: number(total(purchases, "value")) }),
    orders.length > purchases.length && say("transfers", { count: orders.length - purchases.length }),
    toSign.length ? say("to_sign", { count: toSign.length, value: number(total(toSign, "value")) }) : say("nothing_to_sign")));
  if (!cover) return html("div", { class: "tiles" }, placed);

  const advice = rowsOf(record, `${tab}.advice`).filter((row) => row.kind !== "excess").map((row) => row.kind);
  const counts = [...new Set(advice)].map((kind) => say(`count_${kind}`, { count: advice.filter((each) => each === kind).length }));
  return html("div", { class: "tiles" }, placed,
    cover.runs_out
      ? tile(say("ask_run_out_one"), day(cover.runs_out), cover.back_on ? say("until", { day: day(cover.back_on) }) : say("for_good"), "runs_out")
      : cover.slow
        ? tile(say("ask_run_out_one"), say(cover.on_hand ? "slow_mover" : "none_on_hand"), say("slow_means"))
        : tile(say("ask_run_out_one"), say("no"), say("nothing_runs_out")),
    advice.length
      ? tile(say("ask_chase"), say("orders", { count: advice.length }), counts.join(", "), "chase")
      : tile(say("ask_chase"), say("nothing"), say(cover.on_order ? "nothing_to_chase" : "no_open_order")),
    tile(say("ask_stock"), number(cover.stock_value), joined("; ", inUnits(Number(cover.on_hand.toFixed(1))),
      cover.months_of_cover && say("months_of_use", { months: about(cover.months_of_cover) }),
      cover.idle_value && say("idle", { value: number(cover.idle_value) }))));
}

function orderTable(orders) {
  return table("to-order", orders, [
    [say("order"), (row) => [say(`order_${row.kind}`), row.firm && [" ", tag("firm", say("firm"))]], "day"],
    [say("from"), (row) => [row.source ?? MISSING, row.contract && [" ", quiet(say("contract_number", { number: row.contract }))]], "text"],
    [say("to"), (row) => (row.kind === "call_off" ? quiet(say("held_at_supplier")) : row.location), "text"],
    [say("quantity"), (row) => bold(exact(row.quantity))],
    [say("place_on"), (row) => day(row.order_date), "day"],
    [say("due"), (row) => day(row.delivery_date), "day"],
    [say("unit_cost"), (row) => exact(row.unit_cost)],
    [say("value"), (row) => number(row.value)],
  ], { why: (row) => row.reason });
}

function levelTable(levels) {
  const beside = (column) => [say(column), (row) => [exact(row[column]), row[`present_${column}`] !== null && small(say("now", { value: exact(row[`present_${column}`]) }))]];
  return levels.length && section({ class: "levels" }, say("levels"), table("", levels, [
    [say("where"), (row) => row.location, "text"],
    [say("safety_stock"), (row) => bold(number(row.safety_stock))],
    [say("value"), (row) => number(row.value)],
    ...(total(levels, "floor") ? [[say("floor"), (row) => exact(row.floor)]] : []),
    beside("reorder_point"), beside("max_level"),
    [say("expected_fill"), (row) => percent(row.expected_fill)],
  ], { why: (row) => row.reason }));
}

function planToFollow(record, tab) {
  const [[plan], orders, contracts, openings, matters] = ["plans", "orders", "contracts", "openings", "matters"].map((name) => rowsOf(record, `${tab}.${name}`));
  const toSign = contracts.filter((row) => row.action === "sign_now");
  const titled = (words, rows, content) => rows.length && [html("h3", {}, say(words)), content];
  return html("div", { "data-model": tab, class: `sheet ${tab}` },
    html("section", { class: "decisions" },
      plan && (tab !== "recommended" || plan.model !== "rolling") && html("p", { class: "lead" }, modelName(plan.model), " ",
        tab !== "recommended" && shared.followed.includes("recommended") && say("for_comparison")),
      plan?.usable && answerTiles(record, tab, orders, toSign),
      matters.filter(({ kind }) => kind !== "sign").map(({ kind, text }) =>
        html("p", { class: `notice ${kind}` }, bold(say(`kind_${kind}`)), " ", html("span", { class: "message" }, text))),
      plan?.message && (plan.status === "optimal" || (!plan.usable && !matters.length)) && html("p", { class: "notice" }, plan.message),
      atAGlance(record),
      titled("contracts_to_sign", toSign, table("to-sign", toSign, [
        [say("supplier"), (row) => bold(row.supplier), "text"],
        [say("sign_by"), (row) => day(row.sign_by), "day"],
        [say("to_run"), (row) => days(row.valid_from, row.valid_to), "text"],
        [say("quantity"), (row) => bold(exact(row.signed_for))],
        [say("value"), (row) => number(row.value)],
      ])),
      titled("openings", openings, html("ul", { class: "listing openings" }, openings.map((row) => html("li", {}, row.warehouse)))),
      titled("orders_to_place", orders, orderTable(orders)),
      Number.isFinite(plan?.firm_cost) && html("p", { class: "firm-cost" }, tag("firm", say("firm")), " ", say("firm_cost", { value: number(plan.firm_cost) }))),
    demandAndStock(record, tab, plan),
    levelTable(rowsOf(record, `${tab}.levels`)),
    datedWork(record),
    plan?.usable && [bands(contracts), costs(record, tab)],
    leadTimes(record));
}

/** For the analyst, whose words are not a planner's. */
function howItWasSolved(plan) {
  const gap = plan.gap === null ? "no bound is proven" : `${(100 * plan.gap).toFixed(3)}% of the cost: the most that a better plan could save`;
  return section({ "data-model": "analyst", class: "decisions" }, ["How the recommended plan was found ", modelName(plan.model)],
    lead(plan.message, `Solved at ${plan.solved_at} UTC.`),
    html("div", { class: "tiles" },
      tile("Status", shared.statuses[plan.status], joined(", ", plan.method, plan.solver)),
      tile("The plan's cost", number(plan.total_cost), "with what is weighed but not paid"),
      tile("Lower bound", number(plan.lower_bound), "no plan can cost less"),
      tile("Gap", number(plan.gap === null ? null : Math.max(plan.total_cost - plan.lower_bound, 0)), gap)));
}

function drawView(record) {
  const compared = readyMade(record);
  for (const holder of compared.querySelectorAll("[data-glance]")) fill(holder, {}, atAGlance(record));
  const shown = [...shared.followed, ...shared.models].flatMap((tab) => rowsOf(record, `${tab}.shown`).map((plan) => [tab, plan]));
  return [
    html("p", { class: "subject" }, record.material, record.name && [" ", html("span", {}, record.name)], record.unit && [" ", small(say("unit", { unit: record.unit }))]),
    shared.followed.map((tab) => planToFollow(record, tab)),
    rowsOf(record, "recommended.plans").map(howItWasSolved),
    compared,
    !record.html && shared.models.length && html("p", { "data-model": shared.models.join(" "), class: "notice" }, "The paper's models were not run for this material."),
    positionInFull(record),
    shown.map(([tab, plan]) => [flows(record, tab, plan), changes(record, tab, plan)]),
    warningList(record),
  ];
}
