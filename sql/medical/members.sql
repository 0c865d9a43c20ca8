-- The insureds' rows that the vision knows, once each.
SELECT insured.* EXCLUDE (key, line, content, source_file, source_row, file_date),
    insured.rowid AS member, date_trunc('month', snapshot_date)::DATE AS snapshot_month
FROM insured_lines AS insured
JOIN versions ON versions."table" = 'insureds' AND versions.id = insured.rowid
WHERE version = 'used'
