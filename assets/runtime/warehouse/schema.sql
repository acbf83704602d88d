-- The tables of format 3. Those of `extracts` and `derived` are made from the frames that fill them.
CREATE SCHEMA meta;
CREATE SCHEMA extracts;
CREATE SCHEMA derived;
CREATE SCHEMA solutions;
CREATE SCHEMA history;
CREATE SCHEMA published;
CREATE SCHEMA recommended;

CREATE TABLE meta.format (version INTEGER NOT NULL);
INSERT INTO meta.format VALUES (3);

-- What each extract table was loaded from.
CREATE TABLE meta.loads (
    name VARCHAR, fingerprint VARCHAR, loaded_at TIMESTAMP, version VARCHAR, row_count BIGINT,
    report VARCHAR,  -- JSON, an entry for each file
    reading VARCHAR  -- the same in words
);
-- What a month's derived tables, and its publication, were made from. A load empties it.
CREATE TABLE meta.derivations (plan_month DATE, name VARCHAR, fingerprint VARCHAR);
-- What a planner should know. Warnings about the files themselves have no plan_month.
CREATE TABLE derived.warnings (plan_month DATE, kind VARCHAR, material VARCHAR, message VARCHAR);
-- Many warnings of one cause are one row there, the `summary`, and a row each here.
CREATE TABLE derived.warning_details (
    plan_month DATE, kind VARCHAR, material VARCHAR, message VARCHAR, summary VARCHAR
);

-- Every plan ever solved. Times are UTC.
CREATE TABLE history.plans (
    plan_id VARCHAR, plan_month DATE, material VARCHAR, model VARCHAR,
    status VARCHAR, total_cost DOUBLE, lower_bound DOUBLE, gap DOUBLE, fill_rate DOUBLE,
    solver VARCHAR, method VARCHAR, seconds DOUBLE, message VARCHAR,
    run_id VARCHAR, solved_at TIMESTAMP, version VARCHAR, settings VARCHAR,
    fingerprint VARCHAR, input_fingerprints VARCHAR,
    verified BOOLEAN,  -- null until the check has read the stored rows back
    firm_cost DOUBLE,  -- what firm orders add to the cost of the plan without them
    stopped_by VARCHAR  -- why the search ended short of its gap: see solver.plan.StoppedBy
);
CREATE TABLE history.costs (plan_id VARCHAR, component VARCHAR, cost DOUBLE);
-- A supplier can have several contracts in one plan, which `period` tells apart here and in the tables below.
CREATE TABLE history.contracts (
    plan_id VARCHAR, supplier VARCHAR, signed BOOLEAN, quantity DOUBLE,
    period INTEGER, valid_from DATE, valid_to DATE, action VARCHAR, contract VARCHAR, barred BOOLEAN,
    signed_for DOUBLE, ordered DOUBLE, heading DOUBLE, min_take DOUBLE, max_take DOUBLE, sign_by DATE, value DOUBLE
);
-- Only warehouses that have an open_cost.
CREATE TABLE history.openings (plan_id VARCHAR, warehouse VARCHAR, opened BOOLEAN);
CREATE TABLE history.purchases (plan_id VARCHAR, month DATE, location VARCHAR, quantity DOUBLE, period INTEGER, order_month DATE);
CREATE TABLE history.allocations (plan_id VARCHAR, scenario VARCHAR, month DATE, origin VARCHAR, site VARCHAR, quantity DOUBLE, period INTEGER);
CREATE TABLE history.transfers (plan_id VARCHAR, scenario VARCHAR, month DATE, origin VARCHAR, destination VARCHAR, quantity DOUBLE);
CREATE TABLE history.inventory (plan_id VARCHAR, scenario VARCHAR, month DATE, location VARCHAR, quantity DOUBLE, period INTEGER);
CREATE TABLE history.shortages (plan_id VARCHAR, scenario VARCHAR, month DATE, site VARCHAR, quantity DOUBLE);
CREATE TABLE history.orders (
    plan_id VARCHAR, kind VARCHAR, source VARCHAR, location VARCHAR, contract VARCHAR, quantity DOUBLE, unit VARCHAR,
    order_date DATE, delivery_date DATE, unit_cost DOUBLE, value DOUBLE, firm BOOLEAN, reason VARCHAR
);
-- The whole network's expected demand, and its reserve and stock at each month's end.
CREATE TABLE history.reserves (plan_id VARCHAR, month DATE, expected DOUBLE, reserve DOUBLE, stock DOUBLE);
CREATE TABLE history.rounds (plan_id VARCHAR, round INTEGER, seconds DOUBLE, lower_bound DOUBLE, upper_bound DOUBLE);

-- What goes with a recommended plan. A run that reuses the plan writes these anew, unless the month is approved.
CREATE TABLE history.advice (
    plan_id VARCHAR, kind VARCHAR, location VARCHAR, document VARCHAR, quantity DOUBLE, date DATE, new_date DATE,
    value DOUBLE, reason VARCHAR, supplier VARCHAR
);
CREATE TABLE history.levels (
    plan_id VARCHAR, location VARCHAR, safety_stock DOUBLE, value DOUBLE, reorder_point DOUBLE, max_level DOUBLE,
    expected_fill DOUBLE, reason VARCHAR, present_reorder_point DOUBLE, present_max_level DOUBLE, change VARCHAR,
    floor DOUBLE
);
CREATE TABLE history.cover (
    plan_id VARCHAR, name VARCHAR, unit VARCHAR, on_hand DOUBLE, on_order DOUBLE, monthly_use DOUBLE,
    months_of_cover DOUBLE, runs_out DATE, back_on DATE, short DOUBLE, price DOUBLE, stock_value DOUBLE,
    idle_value DOUBLE, slow BOOLEAN
);
CREATE TABLE history.stock_curve (plan_month DATE, stock_value DOUBLE, expected_fill DOUBLE, chosen BOOLEAN);

-- A plan's first stage held fixed against each historical scenario.
CREATE TABLE history.outcomes (plan_id VARCHAR, scenario VARCHAR, total_cost DOUBLE, fill_rate DOUBLE);
-- What an RM1 plan gains over the DM plan beside it (vss), and what foresight would gain over it (evpi).
CREATE TABLE history.gains (plan_id VARCHAR, dm_plan_id VARCHAR, vss DOUBLE, evpi DOUBLE);

-- When each plan was the published one.
CREATE TABLE history.publications (plan_id VARCHAR, run_id VARCHAR, published_at TIMESTAMP, replaced_at TIMESTAMP);
-- When each plan was the recommended one of its material and month.
CREATE TABLE history.recommendations (
    plan_id VARCHAR, run_id VARCHAR, recommended_at TIMESTAMP, replaced_at TIMESTAMP,
    basis VARCHAR,  -- a fingerprint of the extracts and settings for which a run last solved or reused the plan
    outdated BOOLEAN  -- a later run had other extracts or settings, or a newer result
);
-- An approval has a row for each plan that it froze.
CREATE TABLE history.approvals (plan_id VARCHAR, approved_at TIMESTAMP, approved_by VARCHAR, undone_at TIMESTAMP);

-- The latest solution of each model, which the next publication takes.
CREATE TABLE solutions.latest (plan_month DATE, material VARCHAR, model VARCHAR, plan_id VARCHAR);

CREATE TABLE published.backtest (
    year INTEGER, material VARCHAR, model VARCHAR, policy VARCHAR,
    total_cost DOUBLE, fill_rate DOUBLE, contract_execution_rate DOUBLE, leftover DOUBLE
);
CREATE TABLE published.sweep (
    plan_month DATE, material VARCHAR, model VARCHAR, settings VARCHAR,
    status VARCHAR, total_cost DOUBLE, lower_bound DOUBLE, fill_rate DOUBLE
);
CREATE TABLE recommended.backtest (
    year INTEGER, material VARCHAR, model VARCHAR, policy VARCHAR,
    total_cost DOUBLE, fill_rate DOUBLE, contract_execution_rate DOUBLE, leftover DOUBLE,
    contracts INTEGER, contracts_in_band INTEGER
);
CREATE TABLE recommended.simulation (
    month DATE, material VARCHAR, policy VARCHAR,
    demand DOUBLE, filled_at_once DOUBLE, mean_stock DOUBLE, stock_value DOUBLE, ordered DOUBLE, cost DOUBLE
);
