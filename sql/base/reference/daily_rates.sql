-- The latest rate on or before each day up to the vision, so that transactions join on equality.
WITH quoted AS (
    SELECT currency, date, rate,
        lead(date, 1, getvariable('vision_end') + 1)
            OVER (PARTITION BY currency ORDER BY date) AS until
    FROM raw_fx_rates
    -- With a column for each currency, one row of a file holds many rates.
    SEMI JOIN (
        SELECT source_file, source_row, key[:3] AS currency
        FROM reference_rows WHERE "table" = 'fx_rates' AND disposition = 'used'
    ) USING (source_file, source_row, currency)
    WHERE currency <> getvariable('currency')
)

SELECT currency, date + unnest(range(until - date))::INTEGER AS day, rate
FROM quoted
WHERE rate > 0
