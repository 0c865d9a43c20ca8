-- What became of every input row. `amount` is as delivered, in whatever currency, so that it adds
-- back to the files: premium for sales and price bands, paid plus reserve for claims. Rows in the
-- figures are counted from the written base, so a join that lost or doubled any would show.
WITH parts AS (
    SELECT 'sales' AS "table", disposition, rows, amount, NULL::DECIMAL(38, 6) AS reporting_amount
    FROM sales_set_aside
    UNION ALL
    SELECT 'sales', if(is_annual, 'annual_policy', 'no_cancellation_cover'), sum(rows),
        sum(source_premium), sum(premium)
    FROM sales_profile WHERE NOT covered GROUP BY 2
    UNION ALL
    SELECT 'sales', disposition, sum(rows), sum(source_premium), sum(premium)
    FROM policy_totals GROUP BY 2
    UNION ALL
    SELECT 'claims', disposition, rows, amount, NULL FROM claims_set_aside
    UNION ALL
    SELECT 'claims', disposition, count(*), sum(source_cost), sum(incurred)
    FROM valued_claims WHERE version = 'latest' GROUP BY 2
    UNION ALL
    SELECT "table", disposition, count(*), sum(amount), NULL FROM reference_rows GROUP BY 1, 2
    UNION ALL
    SELECT "table", 'rejected', count(*), sum(amount), NULL FROM rejected_rows GROUP BY 1
    UNION ALL
    SELECT "table", disposition, count(*), sum(amount), NULL FROM rows_left_out GROUP BY 1, 2
)

SELECT "table", disposition, sum(rows)::BIGINT AS rows, coalesce(sum(amount), 0) AS amount,
    sum(reporting_amount) AS reporting_amount
FROM parts
GROUP BY ALL
HAVING sum(parts.rows) > 0 OR sum(parts.amount) <> 0
ORDER BY "table", disposition
