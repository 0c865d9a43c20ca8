-- The covers that each partner's products carry, single-trip cancellation apart: those listed in
-- `covers`, and those that they have had claims on. A product that is not listed, and is plainly
-- more than cancellation, carries all that its partner has had claims on; or, if none, anyone has.
-- A listed cover is carried between its dates, unless claims show that only its terms changed then.
WITH claimed AS (
    SELECT claim.partner, if(sale.policy_key IS NULL, NULL, product_of(product_code)) AS product_key,
        claim.is_annual, cover, min(subscription_date) AS first_sale, max(subscription_date) AS last_sale
    FROM other_claims AS claim
    LEFT JOIN sales_with_claims AS sale ON sale.policy_key = claim.sale_key
    WHERE claim.incurred <> 0
    GROUP BY ALL
),
own AS (SELECT partner, product_key, is_annual, cover FROM claimed WHERE product_key IS NOT NULL),
unlisted AS (
    SELECT partner, product_key, is_annual,
        NOT covered OR (partner, product_key) IN (SELECT (partner, product_key) FROM own)
            OR partner NOT IN (SELECT partner FROM own) AND partner IN (SELECT partner FROM claimed)
            AS multi_risk
    FROM product_totals
    ANTI JOIN (FROM covers WHERE cover <> 'cancellation') AS listed USING (product_key)
),
carried AS (
    FROM own
    UNION
    SELECT partner, product_key, is_annual, cover FROM product_totals JOIN covers USING (product_key)
    UNION
    SELECT product.partner, product.product_key, product.is_annual, cover
    FROM unlisted AS product
    JOIN claimed ON claimed.is_annual = product.is_annual
    WHERE multi_risk AND (claimed.partner = product.partner OR (product.partner, product.is_annual)
        NOT IN (SELECT (partner, is_annual) FROM claimed))
),
dates AS (
    SELECT product_key, cover,
        if(min(first_sale) < min(valid_from), NULL, min(valid_from)) AS starts,
        -- One that lasts to the latest sale is taken to be renewed.
        if(max(last_sale) > max(valid_to) OR max(valid_to) >= (SELECT max(subscription_date) FROM sales_groups),
            NULL, max(valid_to)) AS ends
    FROM covers LEFT JOIN claimed USING (product_key, cover)
    GROUP BY product_key, cover
)
SELECT carried.*, coalesce(starts, DATE '0001-01-01') AS carried_from,
    coalesce(ends, DATE '9999-12-31') AS carried_to
FROM carried
LEFT JOIN dates USING (product_key, cover)
WHERE is_annual OR cover <> 'cancellation'
ORDER BY ALL
