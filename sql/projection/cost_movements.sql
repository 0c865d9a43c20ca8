-- What each month added to the paid and incurred cost of each cancellation. What its first
-- valuation shows is dated from when it became known.
WITH steps AS (
    SELECT
        cancellation_of(claims) AS cancellation_key,
        valued.valuation_date,
        valued.paid - lag(valued.paid, 1, 0) OVER history AS paid,
        valued.incurred - lag(valued.incurred, 1, 0) OVER history AS incurred,
        source_reserve - lag(source_reserve, 1, 0) OVER history AS source_reserve,
        (valued.reserve > 0)::INT - lag((valued.reserve > 0)::INT, 1, 0) OVER history AS open_files
    FROM claim_valuations AS valued
    JOIN claims USING (claim_key)
    WINDOW history AS (PARTITION BY claim_key ORDER BY valued.valuation_date)
)
SELECT
    cancellation_key,
    last_day(if(valuation_date <= first_valued, known_date, valuation_date)) AS month_end,
    sum(steps.paid) AS paid,
    sum(steps.incurred) AS incurred,
    sum(source_reserve) AS source_reserve,
    sum(open_files) AS open_files
FROM steps
JOIN cancellations USING (cancellation_key)
GROUP BY ALL
