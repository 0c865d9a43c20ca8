-- Business reported apart from the cancellation figures.
SELECT 'sales' AS "table", partner_profiles.partner, coalesce(product_code, 'unknown') AS item,
    sum(rows)::BIGINT AS rows, sum(premium) AS amount
FROM sales_profile
JOIN partner_profiles USING (partner_key)
LEFT JOIN product_periods USING (product_period)
WHERE NOT covered
GROUP BY ALL
UNION ALL
SELECT 'claims', account_partners.partner, cover_key, count(*), sum(incurred)
FROM valued_claims
JOIN account_partners USING (partner_key)
WHERE disposition = 'other_cover'
GROUP BY ALL
ORDER BY ALL
