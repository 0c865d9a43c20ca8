-- The rows of one file that have a fault or may be totals. In a row of the wrong length the cells
-- are out of place, so it has no faulty column and no amount.
WITH marked AS (
    SELECT
        *,
        coalesce(remark IN ($total, $unlabelled), false) AS may_be_total,
        remark IS NOT NULL AND NOT may_be_total AS misshapen
    FROM judged
    WHERE remark IS NOT NULL OR fault IS NOT NULL AND NOT withdrawn
)
SELECT
    source_file,
    source_row,
    may_be_total,
    remark = $total AS labelled,
    CASE WHEN NOT misshapen THEN faulty_column END AS faulty_column,
    CASE WHEN NOT misshapen THEN faulty_value END AS faulty_value,
    CASE WHEN misshapen THEN remark ELSE fault END AS reason,
    CASE WHEN NOT misshapen THEN amount END AS amount
FROM marked
