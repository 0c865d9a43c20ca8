-- Each partner's average single trip and annual policy, beside the book's usual ones: those of the
-- partner with the middle policy. Its rows are `totals` where they are too large for one policy,
-- or where most have several claims. A cruise costs many flights, so its premium alone is no sign.
WITH sold AS (
    SELECT partner_key, is_annual, sum(policies) AS policies, sum(rows) AS rows, sum(counted) AS counted,
        sum(premium)::DOUBLE / nullif(sum(policies), 0) AS premium,
        sum(stated_cost)::DOUBLE / nullif(sum(stated), 0) AS trip_cost,
        weighted_avg(known_travellers, policies) AS travellers
    FROM sales_profile
    GROUP BY partner_key, is_annual
),

usual AS (
    SELECT arg_min(premium, premium) AS usual_premium, arg_min(trip_cost, premium) AS usual_trip_cost
    FROM (
        FROM sold WHERE premium > 0
        QUALIFY 2 * sum(policies) OVER (ORDER BY premium) >= sum(policies) OVER ()
    )
),

claimed AS (
    SELECT partner_key, is_annual, count(DISTINCT policy_key) AS claimed_rows,
        count(DISTINCT (policy_key, cover_key)) AS claimed_covers,
        count(DISTINCT (policy_key, cover_key, occurred)) AS occurrences
    FROM latest_claims
    WHERE policy_key IS NOT NULL
    GROUP BY ALL
)

SELECT partner, partner_key, is_annual, usual_premium,
    coalesce(
        policies <= rows AND occurrences >= greatest(3 * claimed_covers, 10) AND claimed_rows >= 0.3 * rows
        OR counted = 0 AND (
            travellers >= 100
            OR premium >= 30 * usual_premium AND (travellers >= 50 OR trip_cost >= 100 * usual_trip_cost)
            OR premium >= 300 * usual_premium AND coalesce(travellers, 1) = 1 AND trip_cost IS NULL
        ),
        false
    ) AS totals
FROM sold
JOIN partner_profiles USING (partner_key)
LEFT JOIN claimed USING (partner_key, is_annual)
CROSS JOIN usual
