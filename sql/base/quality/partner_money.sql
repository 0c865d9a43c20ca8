-- Each partner's rows and money as delivered: what is `kept`, and where the rest went. A row that
-- could not be read belongs to its file's partner, if the file has only one.
WITH owners AS (
    SELECT source_file AS file, lower(partner) AS partner_key FROM deliveries WHERE partners_in_file = 1
),

parts AS (
    SELECT 'sales' AS "table", * FROM sales_set_aside
    UNION ALL
    SELECT 'sales', partner_key, currency, 'kept', rows, source_premium, true FROM sales_profile
    UNION ALL SELECT 'claims', * FROM claims_set_aside
    UNION ALL
    SELECT 'claims', partner_key, currency, 'kept', 1, source_cost, true
    FROM valued_claims WHERE version = 'latest'
    UNION ALL
    SELECT "table", coalesce(partner_key, 'unknown'), NULL, 'rejected', 1, amount, false
    FROM rejected_rows LEFT JOIN owners USING (file)
    WHERE "table" IN ('sales', 'claims')
    UNION ALL
    SELECT "table", coalesce(lower(partner), 'unknown'), currency, disposition, 1, amount, disposition <> 'deleted'
    FROM rows_left_out
)

SELECT "table", coalesce(names.partner, partner_key) AS partner,
    coalesce(currency, getvariable('currency')) AS currency, disposition, routine,
    sum(rows)::BIGINT AS rows, coalesce(sum(amount), 0) AS amount
FROM parts
LEFT JOIN account_partners AS names USING (partner_key)
GROUP BY ALL
HAVING sum(parts.rows) > 0 OR sum(parts.amount) <> 0
ORDER BY ALL
