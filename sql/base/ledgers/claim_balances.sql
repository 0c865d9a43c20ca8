-- What a claim has paid and holds in reserve after each of its rows. A snapshot, or the first line
-- of a valuation, starts a span; every other row adds to the span before it.
WITH years AS (
    -- Amounts for the year to date leave behind what stood at the end of each earlier year.
    SELECT *, row_shape LIKE 'year_to_date%' AS yearly,
        lag(if(adds, NULL, {'day': valuation_date, 'paid': paid, 'fees': fees, 'recoveries': recoveries})
            IGNORE NULLS) OVER (PARTITION BY claim_key ORDER BY place) AS before
    FROM matched_claims
),

amounts AS (
    SELECT claim_key, place, valuation_date, row_shape, adds, paid, reserve, reserve_movement,
        coalesce(strip_accents(status) IN getvariable('void_statuses'), false) AS void,
        void AND (adds OR reserve_movement IS NOT NULL) AS all_void,
        -- A ledger that starts after its claim brings the earlier amounts forward.
        coalesce(if(place = 1 AND adds, previously_paid, NULL),
            sum(year_end.paid) OVER history * yearly::INTEGER, 0) AS paid_forward,
        coalesce(if(place = 1, nullif(reserve, 0) - reserve_movement, NULL), 0) AS reserve_forward,
        coalesce(paid, 0) + paid_forward AS row_paid,
        coalesce(reserve_movement, reserve, 0) + reserve_forward AS row_reserve,
        if(void AND reserve_movement IS NULL, 0, row_reserve) AS row_standing,
        coalesce(fees, 0) + coalesce(sum(year_end.fees) OVER history * yearly::INTEGER, 0) AS fees,
        coalesce(recoveries, 0) + coalesce(sum(year_end.recoveries) OVER history * yearly::INTEGER, 0) AS recoveries,
        fx_rate
    FROM (
        SELECT *, if(is_new_year(row_shape, before.day, valuation_date), before, NULL) AS year_end
        FROM years
    )
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
),

marked AS (
    SELECT *,
        NOT adds AND (row_shape <> 'lines'
            OR (lag(valuation_date) OVER history, lag(adds) OVER history)
                IS DISTINCT FROM (valuation_date, false)) AS restates,
        -- Reserves may come in one file, and payments in another.
        restates AND (paid IS NOT NULL OR NOT bool_or(adds) OVER history) AS restates_paid,
        reserve_movement IS NULL AND if(adds, reserve IS NOT NULL, restates) AS restates_reserve
    FROM amounts
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
),

spans AS (
    SELECT *,
        coalesce(max(place) FILTER (restates_paid) OVER history, 0) AS paid_from,
        coalesce(max(place) FILTER (restates_reserve) OVER history, 0) AS reserve_from
    FROM marked
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
)

-- Recoveries lower the cost, whichever sign they are written with.
SELECT claim_key, place,
    paid_from = max(paid_from) OVER whole AS paid_stands,
    reserve_from = max(reserve_from) OVER whole AS reserve_stands,
    if(paid_stands, 0, row_paid - paid_forward) + if(reserve_stands, 0, row_reserve - reserve_forward)
        AS replaced,
    if(paid_stands, paid_forward, 0) + if(reserve_stands, reserve_forward, 0) AS brought_forward,
    sum(fees) OVER payments AS fees_to_date,
    abs(sum(recoveries) OVER payments) AS recovered,
    if(all_void, 0, sum(row_standing) OVER reserves) AS standing,
    sum(row_reserve) OVER reserves - standing AS void_reserve,
    sum(row_paid) OVER payments + fees_to_date - recovered + standing AS source_cost,
    (sum(converted(row_paid + fees, fx_rate)) OVER payments
        - abs(sum(converted(recoveries, fx_rate)) OVER payments))::DECIMAL(18, 6) AS reporting_paid,
    if(all_void, 0, sum(converted(row_standing, fx_rate)) OVER reserves)::DECIMAL(18, 6)
        AS reporting_reserve
FROM spans
WINDOW history AS (PARTITION BY claim_key ORDER BY place),
    whole AS (history ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING),
    payments AS (history ROWS place - paid_from PRECEDING),
    reserves AS (history ROWS place - reserve_from PRECEDING)
