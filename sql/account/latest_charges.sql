-- The charges on each product's latest sale.
SELECT partner, product_key, latest[2] AS commission, latest[3] AS expenses, latest[4] AS shared_premium
FROM (
    SELECT partner, lower(product_code) AS product_key,
        max((subscription_date, commission_rate + broker_rate, expense_rate, profit_share_rate)) AS latest
    FROM sales_groups
    GROUP BY partner, product_key
)
