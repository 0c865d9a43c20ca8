-- The lowest and the highest rate of each currency in one file, each with its first row.
SELECT currency, rate, min(source_row)
FROM (
    FROM file_rows
    WHERE year(date) >= $since
    QUALIFY rate IN (min(rate) OVER (PARTITION BY currency), max(rate) OVER (PARTITION BY currency))
)
GROUP BY ALL
ORDER BY ALL
