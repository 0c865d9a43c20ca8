-- The most that each cancellation could plausibly cost: a few times its trip, or where the trip's
-- cost is not known, as on a summary row, many times the usual claim.
WITH usual AS (
    SELECT partner, count(*) AS claims, median(incurred::DOUBLE) AS cost
    FROM cancellations
    WHERE incurred > 0
    GROUP BY ROLLUP (partner)
),
trips AS (
    SELECT policy_key, rated_trip_cost::DOUBLE AS trip_cost
    FROM policies
    WHERE trip_cost_rule = 'stated' AND row_part = 0 AND policy_key IN (SELECT policy_key FROM cancellations)
)
SELECT cancellation_key, trip_cost,
    greatest(own.cost, portfolio.cost) AS usual_cost,
    if(trip_cost IS NULL, 50 * usual_cost, greatest(5 * trip_cost, 10 * usual_cost)) AS cost_limit
FROM cancellations
LEFT JOIN trips USING (policy_key)
LEFT JOIN usual AS own ON own.partner = cancellations.partner AND own.claims >= 5
LEFT JOIN usual AS portfolio ON portfolio.partner IS NULL
