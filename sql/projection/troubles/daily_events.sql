-- What each partner did by day, as `daily_sales` has it, with its claims.
WITH claimed AS (
    SELECT partner, known_date, departure_date, count(*) AS claims, count(policy_key) AS matched
    FROM cancellations
    WHERE NOT abnormal
    GROUP BY ALL
),
groups (kind, partner, day, events, squares) AS (
    SELECT kind, partner, day, events, squares FROM daily_sales WHERE covered
    UNION ALL SELECT 'claims', partner, known_date, claims, claims * claims FROM claimed
    UNION ALL SELECT 'cancelled', partner, departure_date, matched, matched * matched FROM claimed
)
SELECT kind, partner, day, sum(events)::DOUBLE AS events, sum(squares)::DOUBLE AS squares
FROM groups
GROUP BY ALL
