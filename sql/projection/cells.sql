-- The grain of the projection: partner and departure month, with or without a policy.
WITH sold AS (
    SELECT
        partner,
        departure_month,
        lag,
        sum(COLUMNS(* EXCLUDE (partner, departure_month, lag, months_since_sale, claims, incurred)))
    FROM cohorts
    GROUP BY ALL
),
declared AS (
    SELECT
        partner,
        departure_month,
        lag,
        count(*) FILTER (incurred > 0) AS claims,
        count(*) FILTER (incurred > 0 AND NOT abnormal) AS normal_claims,
        count(*) FILTER (incurred > 0 AND exceptional) AS event_claims,
        sum(incurred) FILTER (exceptional) AS event_incurred,
        sum(paid) FILTER (exceptional) AS event_paid,
        sum(paid) AS paid,
        sum(reserve) AS reserve,
        sum(incurred) AS observed_incurred,
        sum(incurred) FILTER (NOT abnormal) AS normal_incurred,
        sum(incurred) FILTER (NOT abnormal AND policy_key IS NULL) AS unmatched_incurred
    FROM cancellations
    GROUP BY ALL
),
both_sides AS (
    FROM sold FULL JOIN declared USING (partner, departure_month, lag)
)
SELECT
    partner,
    departure_month,
    lag::INTEGER AS lag,
    coalesce(COLUMNS(* EXCLUDE (partner, departure_month, lag)), 0)::DOUBLE
FROM both_sides
ORDER BY partner, departure_month
