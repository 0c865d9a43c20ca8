-- What today's extracts say that each month's premium was at an earlier vision.
WITH sold AS (
    SELECT partner, departure_date AS starts, coalesce(trip_length, 0) AS days, sum(net_premium) AS net
    FROM sales_groups
    WHERE subscription_date <= $then
    GROUP BY ALL
)
SELECT partner, strftime(month, '%Y-%m') AS month,
    sum((net::DOUBLE * (least(last_day(month), starts + days) - greatest(month, starts) + 1) / (days + 1))
        ::DECIMAL(28, 8))::DOUBLE AS sold_then
FROM (SELECT *, unnest(months_of_cover(starts, days)) AS month FROM sold)
GROUP BY ALL
ORDER BY ALL
