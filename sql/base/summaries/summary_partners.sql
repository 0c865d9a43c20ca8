-- The partners that send summary rows, and whether those are most of their trips or annual policies.
WITH sold AS (SELECT partner, is_annual, sum(row_policies) AS policies FROM sales_groups GROUP BY ALL)
SELECT partner, is_annual, count(*) AS rows, 2 * sum(row_size) > any_value(policies) AS mostly,
    count_if(row_uncounted)::BIGINT AS uncounted, sum(premium) FILTER (row_uncounted) AS uncounted_premium
FROM summary_rows
JOIN sold USING (partner, is_annual)
GROUP BY partner, is_annual
ORDER BY ALL
