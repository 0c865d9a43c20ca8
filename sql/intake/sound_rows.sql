-- The rows of one file that were read without fault, in the file's order.
SELECT * EXCLUDE (remark, withdrawn, fault, faulty_column, faulty_value, amount)
FROM judged
WHERE remark IS NULL AND fault IS NULL AND NOT withdrawn
ORDER BY source_row
