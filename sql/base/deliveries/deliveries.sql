-- What each file holds of each partner, among the rows that the vision may see.
WITH visible AS (
    SELECT 'claims' AS "table", partner_key, source_file, file_date,
        if(valuation_known, valuation_date, NULL) AS stated, declaration_date AS transacted
    FROM claim_versions WHERE NOT closes
    UNION ALL
    SELECT 'sales', coalesce(lower(partner), 'unknown'), source_file, file_date, extract_date,
        greatest(subscription_date, if(transaction_date <= getvariable('vision_end'), transaction_date, NULL))
    FROM raw_sales
    ANTI JOIN later_movements USING (source_file, source_row)
    WHERE subscription_date <= getvariable('vision_end')
        AND coalesce(extract_date <= getvariable('vision_end'), true)
),
files AS (
    SELECT "table", partner_key, source_file, file_date, max(stated) AS last_stated,
        max(transacted) AS last_transaction, count(*) AS "rows"
    FROM visible
    GROUP BY ALL
)
SELECT partner, files.* EXCLUDE (partner_key),
    count(*) OVER (PARTITION BY "table", source_file) AS partners_in_file
FROM files
JOIN account_partners USING (partner_key)
ORDER BY ALL
