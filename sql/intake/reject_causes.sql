-- The commonest causes of a table's rejects, each with its first row.
SELECT file, min("row") AS first_row, "column", arg_min_null(value, "row"), reason, count(*) AS n
FROM rejects
GROUP BY file, "column", reason
ORDER BY n DESC, file, first_row
LIMIT 10
