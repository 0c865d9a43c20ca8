-- The deliveries read as year to date in which most claims open the year with what they had paid.
WITH steps AS (
    SELECT *, lag(paid) OVER history AS before, lag(valuation_date) OVER history AS valued_before
    FROM claim_versions
    WHERE row_shape LIKE 'year_to_date%' AND version IN ('latest', 'superseded')
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
)

SELECT source_file, count_if(paid = before) AS claims
FROM steps
JOIN files USING (source_file)
WHERE before > 0 AND is_new_year(row_shape, valued_before, valuation_date) AND NOT checked
GROUP BY ALL
HAVING claims >= greatest(3, count(*) / 2)
ORDER BY ALL
