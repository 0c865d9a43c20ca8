-- What takes the premium of a day's sales to today's rates: every later change, compounded.
WITH sold AS (
    SELECT DISTINCT partner, product_code, subscription_date
    FROM sales_groups
    SEMI JOIN rate_changes USING (partner)
)

SELECT sold.partner, product_code, subscription_date AS sold_on,
    product(1 + rate_change ORDER BY rate_change) AS on_level
FROM sold
JOIN rate_changes AS change
    ON change.partner = sold.partner
    AND coalesce(product_key = lower(product_code), product_key IS NULL)
    AND effective_date > subscription_date
GROUP BY ALL
