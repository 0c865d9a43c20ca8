-- The rows of one file that may be totals, with the amount that each states.
SELECT source_row, labelled, amount
FROM other_rows
WHERE may_be_total
ORDER BY source_row
