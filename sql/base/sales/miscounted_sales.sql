-- The first sale whose count is negative, or zero though it has a premium.
SELECT source_file, source_row, policy_count
FROM dated_sales
WHERE policy_count < (premium <> 0 IS true)::INTEGER
ORDER BY ALL
LIMIT 1
