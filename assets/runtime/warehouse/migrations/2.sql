-- From format 1 to 2: contract periods, orders, recommendations and approvals. Earlier plans have none of them.
CREATE SCHEMA IF NOT EXISTS recommended;

ALTER TABLE history.plans ADD COLUMN firm_cost DOUBLE;
ALTER TABLE history.contracts ADD COLUMN period INTEGER;
ALTER TABLE history.contracts ADD COLUMN valid_from DATE;
ALTER TABLE history.contracts ADD COLUMN valid_to DATE;
ALTER TABLE history.contracts ADD COLUMN action VARCHAR;
ALTER TABLE history.contracts ADD COLUMN contract VARCHAR;
ALTER TABLE history.contracts ADD COLUMN barred BOOLEAN;
ALTER TABLE history.contracts ADD COLUMN signed_for DOUBLE;
ALTER TABLE history.contracts ADD COLUMN ordered DOUBLE;
ALTER TABLE history.contracts ADD COLUMN heading DOUBLE;
ALTER TABLE history.contracts ADD COLUMN min_take DOUBLE;
ALTER TABLE history.contracts ADD COLUMN max_take DOUBLE;
ALTER TABLE history.purchases ADD COLUMN period INTEGER;
ALTER TABLE history.purchases ADD COLUMN order_month DATE;
ALTER TABLE history.allocations ADD COLUMN period INTEGER;
ALTER TABLE history.inventory ADD COLUMN period INTEGER;

CREATE TABLE history.orders (
    plan_id VARCHAR, kind VARCHAR, source VARCHAR, location VARCHAR, contract VARCHAR, quantity DOUBLE, unit VARCHAR,
    order_date DATE, delivery_date DATE, unit_cost DOUBLE, value DOUBLE, firm BOOLEAN, reason VARCHAR
);
CREATE TABLE history.reserves (plan_id VARCHAR, month DATE, expected DOUBLE, reserve DOUBLE, stock DOUBLE);
CREATE TABLE history.recommendations (
    plan_id VARCHAR, run_id VARCHAR, recommended_at TIMESTAMP, replaced_at TIMESTAMP,
    basis VARCHAR,
    outdated BOOLEAN
);
CREATE TABLE history.approvals (plan_id VARCHAR, approved_at TIMESTAMP, approved_by VARCHAR, undone_at TIMESTAMP);
CREATE TABLE recommended.backtest (
    year INTEGER, material VARCHAR, model VARCHAR, policy VARCHAR,
    total_cost DOUBLE, fill_rate DOUBLE, contract_execution_rate DOUBLE, leftover DOUBLE,
    contracts INTEGER, contracts_in_band INTEGER
);
