-- The cancellations that cost more than they plausibly could, each by its largest claim file.
WITH outsized AS (
    FROM cancellations JOIN cost_limits USING (cancellation_key) WHERE incurred > cost_limit
),
years AS (
    SELECT partner, period_of((departure_month || '-01')::DATE) AS year, sum(net)::DOUBLE AS net FROM premium_totals GROUP BY ALL
),
stable AS (
    SELECT partner, sum(incurred)::DOUBLE AS cost
    FROM cancellations
    WHERE lag >= getvariable('stable_lag') AND NOT abnormal
    GROUP BY ALL
)
SELECT 'partner' AS level, outsized.partner AS scope, outsized.departure_month, claims.claim_id,
    outsized.incurred::DOUBLE AS incurred, trip_cost, cost_limit,
    outsized.incurred::DOUBLE / nullif(years.net, 0) AS loss_ratio_effect,
    if(outsized.lag >= getvariable('stable_lag') AND NOT outsized.abnormal,
        outsized.incurred::DOUBLE / nullif(stable.cost - outsized.incurred::DOUBLE, 0), 0)
        AS experience_effect,
    claims.source_file AS file, claims.source_row AS "row"
FROM outsized
JOIN claims ON cancellation_of(claims) = cancellation_key
LEFT JOIN years ON years.partner = outsized.partner AND years.year = period_of(outsized.departure_date)
LEFT JOIN stable ON stable.partner = outsized.partner
QUALIFY row_number() OVER (PARTITION BY cancellation_key ORDER BY claims.incurred DESC, claim_key) = 1
ORDER BY outsized.incurred DESC, cancellation_key
