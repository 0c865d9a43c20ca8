-- Rows that disagree with another delivery of the same bill or insured, and the row that was kept.
SELECT "table", key, source_file AS file, source_row AS row, kept_file, kept_row
FROM versions
WHERE version = 'conflicting_duplicate'
ORDER BY ALL
