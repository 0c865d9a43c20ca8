-- Each partner's sales and normal departures by day. Policies that share their dates may have come
-- together: `squares` adds up the squared sizes of such groups.
WITH sold AS (
    SELECT partner, covered, is_annual, abnormal, subscription_date, departure_date,
        sum(row_policies) AS size
    FROM sales
    GROUP BY ALL
    HAVING size > 0
)
SELECT 'sales' AS kind, partner, covered, is_annual, subscription_date AS day,
    sum(size)::BIGINT AS events, sum(size * size)::BIGINT AS squares
FROM sold
GROUP BY ALL
UNION ALL
SELECT 'departures', partner, covered, is_annual, departure_date, sum(size)::BIGINT, NULL
FROM sold
WHERE NOT abnormal
GROUP BY ALL
