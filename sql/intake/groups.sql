-- How one file's column is filled: its empty cells, its labels, those that repeat the one before
-- or stand inside a group of an outer column, and their values. A pivot table repeats none.
WITH filled AS (
    SELECT *, last(outer_label IGNORE NULLS) OVER (ORDER BY source_row) AS outer_group FROM labels
),

marked AS (
    SELECT label,
        lag(source_row) OVER file IS NULL OR outer_group IS DISTINCT FROM lag(outer_group) OVER file
            AS opens,
        label = lag(label IGNORE NULLS) OVER file AND NOT opens AS repeats
    FROM filled
    WINDOW file AS (ORDER BY source_row)
)

SELECT count(*) - count(label), count(label), coalesce(count_if(repeats), 0),
    count_if(opens = (label IS NULL)), list(DISTINCT lower(trim(label))) FILTER (label IS NOT NULL)
FROM marked
