-- A table's rejects for a spreadsheet: an apostrophe keeps a value from running as a formula.
SELECT * REPLACE (
    regexp_replace(file, '^[-=+@]', '''\0') AS file,
    regexp_replace(value, '^\s*[-=+@]', '''\0') AS value
)
FROM rejects
ORDER BY rejects.file, "row"
