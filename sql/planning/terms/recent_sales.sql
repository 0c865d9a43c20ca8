-- The last 12 months' paying sales, with their net premium at today's rates.
SELECT sale.* REPLACE (net_premium::DOUBLE * coalesce(on_level, 1) AS net_premium),
    premium::DOUBLE / source_premium::DOUBLE AS "mix:fx_rate"
FROM whole_sales AS sale
LEFT JOIN on_level_factors AS factor
    ON factor.partner = sale.partner AND factor.sold_on = sale.subscription_date
    AND factor.product_code IS NOT DISTINCT FROM sale.product_code
WHERE subscription_date >= getvariable('sold_since') AND premium > 0
