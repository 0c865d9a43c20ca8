-- How many of one file's totals to date are negative, and how many positive. A payment may be either.
SELECT name, count(*) FILTER (amount < 0), count(*) FILTER (amount > 0)
FROM (
    SELECT unnest(['paid', 'reserve', 'fees']) AS name, unnest([paid, reserve, fees]) AS amount, row_shape
    FROM file_rows
)
WHERE name = 'reserve' OR row_shape <> 'movements'
GROUP BY name
ORDER BY name
