-- What takes the premium of a day's sales to today's rates: every later change, compounded.
WITH sold AS (
    SELECT DISTINCT partner, product_of(product_code) AS product_key, subscription_date AS sold_on
    FROM sales_groups
    SEMI JOIN rate_changes USING (partner)
)
SELECT sold.*, product(1 + rate_change ORDER BY rate_change) AS on_level
FROM sold
JOIN rate_changes AS change
    ON change.partner = sold.partner AND coalesce(change.product_key = sold.product_key, true)
    AND effective_date > sold_on
GROUP BY ALL
