-- One line per rejected row of a file, for its first faulty cell.
SELECT
    source_file AS file,
    source_row AS "row",
    faulty_column AS "column",
    faulty_value AS value,
    reason,
    TRY_CAST(amount AS DECIMAL(18, 6)) AS amount
FROM other_rows
WHERE source_row NOT IN (SELECT unnest($totals::BIGINT[]))
ORDER BY source_row
