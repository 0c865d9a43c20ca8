-- Which rows count. Each bill, and each certificate of a snapshot, is taken from the latest file
-- that holds it, and each of its lines once. History often arrives in one late file, so a first
-- delivery counts from the row's own date; a later one counts from the date of its file.
WITH lines AS (
    SELECT 'bills' AS "table", rowid AS id, key, line, content, amount,
        if(follows, greatest(file_date, service_date), service_date) AS day,
        file_date, source_file, source_row
    FROM bill_lines
    UNION ALL
    SELECT 'insureds', rowid, key, line, content, 0, snapshot_date,
        file_date, source_file, source_row
    FROM insured_lines
),

timed AS (
    SELECT *,
        coalesce(file_date, DATE '0001-01-01') AS delivered,
        day <= $vision_end AND (
            delivered <= $vision_end
            OR $count_late_extracts AND delivered = min(delivered) OVER (PARTITION BY "table", key)
        ) AS visible
    FROM lines
),

ranked AS (
    SELECT *,
        first(source_file) OVER same_key AS kept_file,
        first(source_file) OVER same_line = kept_file AS line_is_kept,
        if(line_is_kept, first(source_row) OVER same_line, first(source_row) OVER same_key)
            AS kept_row,
        line_is_kept AND row_number() OVER same_line = 1 AS kept,
        line_is_kept AND content = first(content) OVER same_line AS agrees
    FROM timed
    WINDOW
        same_key AS (
            PARTITION BY "table", key, visible
            ORDER BY delivered DESC, delivery_order(source_file) DESC, amount DESC, content, source_row
        ),
        same_line AS (
            PARTITION BY "table", key, visible, line
            ORDER BY delivered DESC, delivery_order(source_file) DESC, amount DESC, content, source_row
        )
)

SELECT "table", id, key, amount, source_file, source_row, kept_file, kept_row,
    CASE
        WHEN NOT visible THEN 'after_vision'
        WHEN kept THEN 'used'
        WHEN agrees THEN 'duplicate'
        ELSE 'conflicting_duplicate'
    END AS version
FROM ranked
