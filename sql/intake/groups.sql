-- How one file's column is filled, against the groups of rows that its partners make. A pivot table
-- writes a label on the first row of each group, and repeats none inside one.
WITH filled AS (
    SELECT *, last(outer_label IGNORE NULLS) OVER (ORDER BY source_row) AS outer_group FROM labels
),

marked AS (
    SELECT label, source_row, lag(label IGNORE NULLS) OVER file AS above,
        lag(source_row) OVER file IS NULL OR outer_group IS DISTINCT FROM lag(outer_group) OVER file
            AS opens
    FROM filled
    WINDOW file AS (ORDER BY source_row)
)

SELECT count(*) FILTER (label IS NULL AND above IS NOT NULL) AS blanks,
    count(label) AS written,
    count(*) FILTER (label = above AND NOT opens) AS repeats,
    count(label) FILTER (NOT opens) AS inside,
    count(*) FILTER (opens AND label IS NULL) AS bare_groups,
    arg_min(label IS NOT NULL, source_row) AS from_the_top,
    list(DISTINCT lower(trim(label))) FILTER (label IS NOT NULL) AS labels
FROM marked
