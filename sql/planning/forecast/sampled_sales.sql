-- A sample of each line's last 12 months of sales, with the policies that each stands for, its
-- premium at today's rates and its product's latest charges.
WITH recent AS NOT MATERIALIZED (FROM whole_sales WHERE subscription_date >= $since),
sizes AS (
    SELECT partner, is_annual, sum(row_policies)::BIGINT AS sold,
        greatest($per_line / sold, $in_all / sum(sum(row_policies)) OVER ()) AS drawn
    FROM sales_groups
    WHERE subscription_date >= $since
    GROUP BY partner, is_annual
)
SELECT sale.*,
    row_number() OVER (ORDER BY policy_key) AS source_row,
    sold / count(*) OVER (PARTITION BY sale.partner, sale.is_annual) AS stands_for,
    net_premium::DOUBLE * coalesce(on_level, 1) AS today,
    commission, expenses, shared_premium
FROM recent AS sale
JOIN sizes USING (partner, is_annual)
LEFT JOIN on_level_factors AS factor
    ON factor.partner = sale.partner AND factor.product_code = sale.product_code
    AND sold_on = subscription_date
LEFT JOIN latest_charges AS charge
    ON charge.partner = sale.partner AND product_key IS NOT DISTINCT FROM lower(sale.product_code)
WHERE (policy_key >> 32) / 4294967296 < drawn
