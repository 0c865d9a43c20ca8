-- Empty, zero and negative cells per partner and column, as delivered, on the rows in the base.
WITH sold AS (
    SELECT partner_key, sum(rows)::BIGINT AS rows, sum(COLUMNS(':'))::BIGINT
    FROM sales_profile
    GROUP BY partner_key
),

claimed AS (
    SELECT partner_key, count(*) AS rows,
        count(*) - count(COLUMNS(
            '^(claim_id|policy_id|partner|occurrence_date|departure_date|currency|paid|reserve)$'
        )) AS '\1:empty',
        count_if(COLUMNS('^(paid|reserve)$') = 0) AS '\1:zero',
        count_if(COLUMNS('^(paid|reserve)$') < 0) AS '\1:negative'
    FROM claim_versions
    WHERE version = 'latest'
    GROUP BY partner_key
),

counts AS (
    SELECT 'sales' AS "table", *
    FROM (UNPIVOT sold ON COLUMNS(* EXCLUDE (partner_key, rows)) INTO NAME cell VALUE cells)
    UNION ALL
    SELECT 'claims', *
    FROM (UNPIVOT claimed ON COLUMNS(* EXCLUDE (partner_key, rows)) INTO NAME cell VALUE cells)
)

SELECT "table", coalesce(account_partners.partner, partner_key) AS partner,
    split_part(cell, ':', 1) AS "column", rows,
    coalesce(sum(cells) FILTER (cell LIKE '%:empty'), 0)::BIGINT AS empty,
    coalesce(sum(cells) FILTER (cell LIKE '%:zero'), 0)::BIGINT AS zero,
    coalesce(sum(cells) FILTER (cell LIKE '%:negative'), 0)::BIGINT AS negative
FROM counts
LEFT JOIN account_partners USING (partner_key)
GROUP BY ALL
ORDER BY ALL
