-- The sales that stand for many policies, with their `row_size`. A total with no count is given a
-- notional one, in proportion to its premium, so that its claims can be distinct and developed.
WITH crowded AS (
    SELECT policy_key FROM latest_claims GROUP BY policy_key HAVING count(DISTINCT occurred) >= 20
),

uncounted AS (
    FROM sales SEMI JOIN (FROM sale_sizes WHERE totals) USING (partner, is_annual)
    UNION ALL BY NAME
    SELECT sale.* EXCLUDE (partner_key, id_is_unique)
    FROM named_sales AS sale
    JOIN sale_sizes USING (partner, is_annual)
    SEMI JOIN crowded USING (policy_key)
    WHERE NOT totals AND row_policies = 1 AND premium >= 20 * usual_premium
),

claimed AS (SELECT partner_key, count(*) AS claims FROM latest_claims GROUP BY ALL)

SELECT *, row_policies::BIGINT AS row_size FROM sales WHERE row_policies > 1
UNION ALL BY NAME
SELECT sale.* REPLACE (true AS row_uncounted),
    greatest(
        greatest(50 * claims, sum(premium) OVER own / usual_premium)
            * coalesce(premium / nullif(sum(premium) OVER own, 0), 1 / count(*) OVER own),
        1
    )::BIGINT AS row_size
FROM uncounted AS sale
JOIN sale_sizes USING (partner, is_annual)
LEFT JOIN claimed USING (partner_key)
WINDOW own AS (PARTITION BY partner, is_annual)
