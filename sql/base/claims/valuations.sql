-- The history of each claim, on any cover. Nobody knew of a claim before it was declared.
SELECT claim_key, greatest(line.valuation_date, line.declaration_date) AS valuation_date,
    reporting_paid AS paid, reporting_reserve AS reserve, line.incurred, standing AS source_reserve,
    line.source_file, line.source_row
FROM valued_claims AS line
WHERE claim_key IN (SELECT claim_key FROM claims UNION ALL SELECT claim_key FROM other_claims)
QUALIFY row_number() OVER (
    PARTITION BY claim_key, greatest(line.valuation_date, line.declaration_date)
    ORDER BY line.valuation_date DESC
) = 1
ORDER BY 1, 2
