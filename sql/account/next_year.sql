-- The next 12 months' sales at today's rates, with the charges of each product's latest sale.
WITH products AS (
    SELECT sale.partner, segment, sale.product_code,
        sum((net_premium::DOUBLE * coalesce(on_level, 1))::DECIMAL(28, 6))::DOUBLE AS premium,
        max((sale.sold_on, commission_rate + broker_rate, expense_rate, profit_share_rate)) AS latest
    FROM next_sales AS sale
    LEFT JOIN on_level_factors AS factor
        ON factor.partner = sale.partner AND factor.sold_on = sale.sold_on
        AND factor.product_code IS NOT DISTINCT FROM sale.product_code
    WHERE row_pays AND sale.premium <> 0
    GROUP BY ALL
)

SELECT partner, segment,
    sum(premium::DECIMAL(28, 6))::DOUBLE AS net_premium,
    sum((premium * latest[2])::DECIMAL(28, 6))::DOUBLE AS commission,
    sum((premium * latest[3])::DECIMAL(28, 6))::DOUBLE AS expenses,
    sum((premium * latest[4])::DECIMAL(28, 6))::DOUBLE AS shared_premium
FROM products
GROUP BY ALL
ORDER BY ALL
