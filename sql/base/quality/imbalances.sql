-- Totals that should agree and do not, to the cent. Empty when the base is sound.
WITH inputs AS (
    SELECT 'sales' AS "table", count(*) AS rows, sum(premium) AS amount FROM raw_sales
    UNION ALL
    SELECT 'claims', count(*), sum(delivered_incurred(paid, reserve, reserve_movement)) FROM raw_claims
    UNION ALL SELECT 'products', count(*), 0 FROM raw_products
    UNION ALL SELECT 'fx_rates', count(*), 0 FROM raw_fx_rates
    UNION ALL SELECT 'penalties', count(*), 0 FROM raw_penalties
    UNION ALL SELECT 'price_bands', count(*), sum(premium) FROM raw_price_bands
    UNION ALL SELECT 'covers', count(*), 0 FROM raw_covers
    UNION ALL SELECT 'rate_changes', count(*), 0 FROM raw_rate_changes
    UNION ALL SELECT 'events', count(*), 0 FROM raw_events
),

accounted AS (
    SELECT "table", sum(rows) AS rows, sum(amount) AS amount
    FROM dispositions WHERE disposition NOT IN ('rejected', 'deleted', 'replaced_delivery') GROUP BY ALL
),

pairs AS (
    SELECT "table" || ' rows' AS total, inputs.rows AS expected, accounted.rows AS found
    FROM inputs LEFT JOIN accounted USING ("table")
    UNION ALL
    SELECT "table" || ' amount', inputs.amount, accounted.amount
    FROM inputs LEFT JOIN accounted USING ("table")
    UNION ALL
    SELECT 'incurred on policies',
        (SELECT sum(incurred) FROM claims WHERE match = 'merged'),
        (SELECT sum(incurred) FROM policy_totals)
    UNION ALL
    SELECT 'incurred on claims',
        (SELECT sum(reporting_amount) FROM dispositions
            WHERE "table" = 'claims'
                AND disposition IN ('merged', 'mismatch', 'not_merged', 'policy_refunded')),
        (SELECT sum(incurred) FROM claims)
)

SELECT total, coalesce(expected, 0) AS expected, coalesce(found, 0) AS found
FROM pairs
WHERE abs(coalesce(expected, 0) - coalesce(found, 0)) >= 0.005
