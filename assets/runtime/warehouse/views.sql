-- Views hold no rows, so a migration simply makes them all again.
CREATE OR REPLACE VIEW history.current_plans AS
    SELECT p.* FROM history.plans p JOIN history.publications USING (plan_id) WHERE replaced_at IS NULL;
CREATE OR REPLACE VIEW history.published_plans AS
    FROM history.current_plans WHERE model IN ('dm', 'rm1', 'rm2');
CREATE OR REPLACE VIEW history.recommended_plans AS
    SELECT p.*, recommended_at, outdated, approved_at, approved_by
    FROM history.plans p JOIN history.recommendations USING (plan_id)
    LEFT JOIN (FROM history.approvals WHERE undone_at IS NULL) USING (plan_id) WHERE replaced_at IS NULL;

CREATE OR REPLACE VIEW solutions.dm AS
    SELECT p.* FROM solutions.latest JOIN history.plans p USING (plan_id) WHERE p.model = 'dm';
CREATE OR REPLACE VIEW solutions.rm1 AS
    SELECT p.* FROM solutions.latest JOIN history.plans p USING (plan_id) WHERE p.model = 'rm1';
CREATE OR REPLACE VIEW solutions.rm2 AS
    SELECT p.* FROM solutions.latest JOIN history.plans p USING (plan_id) WHERE p.model = 'rm2';
CREATE OR REPLACE VIEW solutions.rolling AS
    SELECT p.* FROM solutions.latest JOIN history.plans p USING (plan_id) WHERE p.model = 'rolling';

CREATE OR REPLACE VIEW published.summary AS
    SELECT plan_month, material, model, status, total_cost, lower_bound, gap, fill_rate, solver, method, seconds, message
    FROM history.published_plans;
CREATE OR REPLACE VIEW published.costs AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.published_plans JOIN history.costs t USING (plan_id);
CREATE OR REPLACE VIEW published.contracts AS
    SELECT plan_month, material, model, supplier, bool_or(signed) AS signed, sum(quantity) AS quantity
    FROM history.published_plans JOIN history.contracts USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW published.openings AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.published_plans JOIN history.openings t USING (plan_id);
CREATE OR REPLACE VIEW published.purchases AS
    SELECT plan_month, material, model, month, location, sum(quantity) AS quantity
    FROM history.published_plans JOIN history.purchases USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW published.allocations AS
    SELECT plan_month, material, model, scenario, month, origin, site, sum(quantity) AS quantity
    FROM history.published_plans JOIN history.allocations USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW published.transfers AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.published_plans JOIN history.transfers t USING (plan_id);
CREATE OR REPLACE VIEW published.inventory AS
    SELECT plan_month, material, model, scenario, month, location, sum(quantity) AS quantity
    FROM history.published_plans JOIN history.inventory USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW published.shortages AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.published_plans JOIN history.shortages t USING (plan_id);

CREATE OR REPLACE VIEW recommended.summary AS
    SELECT plan_month, material, model, status, total_cost, lower_bound, gap, fill_rate, solver, method, seconds, message
    FROM history.recommended_plans;
CREATE OR REPLACE VIEW recommended.costs AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.costs t USING (plan_id);
-- abs, since a solver's zero can be -0.0. What `rolling` will call off later is an outlook, and is rounded as one.
CREATE OR REPLACE VIEW recommended.contracts AS
    SELECT plan_month, material, model, supplier, signed,
        abs(CASE WHEN model != 'rolling' THEN quantity WHEN starts_with(action, 'sign_') THEN signed_for
            WHEN quantity < 100 THEN round(quantity, 2) ELSE round(quantity) END) AS quantity,
        valid_from, valid_to, action, contract, barred, abs(signed_for) AS signed_for, ordered,
        CASE WHEN model != 'rolling' THEN heading WHEN heading < 100 THEN round(heading, 2) ELSE round(heading) END
            AS heading,
        min_take, max_take, sign_by, round(value, 2) AS value, name, unit
    FROM history.recommended_plans JOIN history.contracts USING (plan_id) LEFT JOIN history.cover USING (plan_id);
CREATE OR REPLACE VIEW recommended.openings AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.openings t USING (plan_id);
CREATE OR REPLACE VIEW recommended.purchases AS
    SELECT plan_month, material, model, month, location, sum(quantity) AS quantity, order_month
    FROM history.recommended_plans JOIN history.purchases USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW recommended.allocations AS
    SELECT plan_month, material, model, scenario, month, origin, site, sum(quantity) AS quantity
    FROM history.recommended_plans JOIN history.allocations USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW recommended.transfers AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.transfers t USING (plan_id);
CREATE OR REPLACE VIEW recommended.inventory AS
    SELECT plan_month, material, model, scenario, month, location, sum(quantity) AS quantity
    FROM history.recommended_plans JOIN history.inventory USING (plan_id) GROUP BY ALL;
CREATE OR REPLACE VIEW recommended.shortages AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.shortages t USING (plan_id);
CREATE OR REPLACE VIEW recommended.orders AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) REPLACE (round(value, 9) AS value), name
    FROM history.recommended_plans JOIN history.orders t USING (plan_id) LEFT JOIN history.cover USING (plan_id);
CREATE OR REPLACE VIEW recommended.reserves AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.reserves t USING (plan_id);
CREATE OR REPLACE VIEW recommended.advice AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id), name, unit
    FROM history.recommended_plans JOIN history.advice t USING (plan_id) LEFT JOIN history.cover USING (plan_id);
CREATE OR REPLACE VIEW recommended.levels AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id), name, unit
    FROM history.recommended_plans JOIN history.levels t USING (plan_id) LEFT JOIN history.cover USING (plan_id);
CREATE OR REPLACE VIEW recommended.cover AS
    SELECT plan_month, material, model, t.* EXCLUDE (plan_id) FROM history.recommended_plans JOIN history.cover t USING (plan_id);
CREATE OR REPLACE VIEW recommended.stock_curve AS
    FROM history.stock_curve SEMI JOIN history.recommended_plans USING (plan_month);
