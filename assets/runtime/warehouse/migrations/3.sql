-- From format 2 to 3.

-- Earlier plans say why their search stopped only in their message.
ALTER TABLE history.plans ADD COLUMN stopped_by VARCHAR;
UPDATE history.plans SET stopped_by = CASE
    WHEN starts_with(message, 'Rounded to whole packs') THEN 'rounding'
    WHEN regexp_matches(message, '^(Stopped by |No plan was found within |The run''s time ran out)') THEN 'time_limit'
    WHEN starts_with(message, 'Searched as far as') THEN 'tolerances'
    WHEN status = 'feasible' THEN 'solver'
END;
