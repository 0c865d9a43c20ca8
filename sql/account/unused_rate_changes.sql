-- Changes whose partner, or product, has sold nothing.
SELECT DISTINCT partner, product_key
FROM rate_changes AS change
ANTI JOIN (SELECT DISTINCT partner, lower(product_code) AS product_key FROM sales_groups) AS sold
    ON sold.partner = change.partner
    AND coalesce(sold.product_key = change.product_key, change.product_key IS NULL)
ORDER BY ALL
