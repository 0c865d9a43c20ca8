-- The tables whose dispositions do not add back to the input, to the cent. Empty when all is sound.
WITH signed AS (
    SELECT 'bills' AS "table", 1 AS rows, coalesce(paid, 0) + coalesce(fees, 0) AS amount
    FROM raw_bills
    UNION ALL SELECT 'insureds', 1, 0 FROM raw_insureds
    UNION ALL SELECT "table", -rows, -amount FROM dispositions WHERE disposition <> 'rejected'
)

SELECT "table", sum(rows) AS missing_rows, sum(amount) AS missing_amount
FROM signed
GROUP BY ALL
HAVING missing_rows <> 0 OR abs(missing_amount) >= 0.005
ORDER BY ALL
