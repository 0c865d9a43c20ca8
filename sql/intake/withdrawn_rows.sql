-- The rows of one file that are flagged as deleted or struck through, as far as they can be read.
SELECT * EXCLUDE (remark, withdrawn, fault, faulty_column, faulty_value, amount)
FROM judged
WHERE remark IS NULL AND withdrawn
ORDER BY source_row
