-- From format 2 to 3.

-- Earlier warnings are not grouped.
CREATE TABLE derived.warning_details (
    plan_month DATE, kind VARCHAR, material VARCHAR, message VARCHAR, summary VARCHAR
);

-- Earlier plans say why their search stopped only in their message.
ALTER TABLE history.plans ADD COLUMN stopped_by VARCHAR;
UPDATE history.plans SET stopped_by = CASE
    WHEN starts_with(message, 'Rounded to whole packs') THEN 'rounding'
    WHEN regexp_matches(message, '^(Stopped by |No plan was found within |The run''s time ran out)') THEN 'time_limit'
    WHEN starts_with(message, 'Searched as far as') THEN 'tolerances'
    WHEN status = 'feasible' THEN 'solver'
END;

-- Earlier plans have no advice and no levels, and their contracts no day to sign by and no value.
ALTER TABLE history.contracts ADD COLUMN sign_by DATE;
ALTER TABLE history.contracts ADD COLUMN value DOUBLE;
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
CREATE TABLE recommended.simulation (
    month DATE, material VARCHAR, policy VARCHAR,
    demand DOUBLE, filled_at_once DOUBLE, mean_stock DOUBLE, stock_value DOUBLE, ordered DOUBLE, cost DOUBLE
);
