-- How much of each partner's developing months is known, in claims and in cost. A thin month's own
-- share is an accident of its few claims, so it leans on that of all partners.
WITH delivered AS (
    SELECT partner, lag, fit_weight,
        claims - undelivered_claims AS claims,
        ultimate_claims - undelivered_claims AS ultimate_claims,
        observed_incurred - undelivered_cost AS observed_incurred,
        ultimate_incurred - undelivered_cost AS ultimate_incurred
    FROM developed_cells
),

shares AS (
    SELECT partner, lag,
        ultimate_claims / (ultimate_claims + $half_credible_claims) AS weight,
        sum(claims) OVER month / nullif(sum(ultimate_claims) OVER month, 0) AS all_claims,
        sum(observed_incurred) OVER month / nullif(sum(ultimate_incurred) OVER month, 0) AS all_cost,
        coalesce(claims / nullif(ultimate_claims, 0), 0) AS own_claims,
        coalesce(observed_incurred / nullif(ultimate_incurred, 0), 0) AS own_cost
    FROM delivered
    WHERE lag BETWEEN 0 AND getvariable('stable_lag') - 1 AND fit_weight > 0
    WINDOW month AS (
        PARTITION BY lag ORDER BY partner ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
    )
)

SELECT partner, lag,
    round(all_claims + weight * (own_claims - all_claims), 9) AS claims_known,
    round(all_cost + weight * (own_cost - all_cost), 9) AS cost_known
FROM shares
WHERE claims_known > 0 AND cost_known > 0
