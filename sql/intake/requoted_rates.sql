-- One file's rates in the reporting currency per unit. Those against another base are crossed with
-- the reporting currency's, whose row then stands for that base.
WITH in_base AS (
    SELECT * REPLACE (if($inverse, $units / rate, rate / $units) AS rate)
    FROM file_rows
    WHERE currency <> $base
)

FROM in_base WHERE $base = $reporting
UNION ALL
SELECT quoted.* REPLACE (
    if(quoted.currency = $reporting, $base, quoted.currency) AS currency,
    if(quoted.currency = $reporting, 1, quoted.rate) / own.rate AS rate
)
FROM in_base AS quoted
ASOF JOIN (FROM in_base WHERE currency = $reporting) AS own ON quoted.date >= own.date
ORDER BY source_row, currency
