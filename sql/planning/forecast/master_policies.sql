-- The latest term of each master policy, at today's rates. A partner's annual totals are master
-- policies where its terms follow one another; monthly totals of annual policies overlap instead.
WITH sold AS (
    SELECT partner, product_key, departure_date AS starts, departure_date + trip_length AS ends,
        net_premium::DOUBLE * on_level AS today
    FROM at_todays_rates('sales_groups')
    SEMI JOIN (FROM summary_partners WHERE mostly) USING (partner, is_annual)
    WHERE is_annual
    QUALIFY ends >= max(starts) OVER (PARTITION BY partner, product_key)
)
SELECT partner, starts, ends, sum(today::DECIMAL(28, 6))::DOUBLE AS today
FROM (
    FROM (SELECT *, count(DISTINCT starts) OVER (PARTITION BY partner, product_key) AS terms FROM sold)
    QUALIFY max(terms) OVER (PARTITION BY partner) <= 3
)
GROUP BY ALL
ORDER BY ALL
