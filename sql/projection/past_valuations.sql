-- Each cancellation of the given stable months as it stood at every month end before its month
-- was stable, beside its cost today.
WITH month_ends AS (
    SELECT
        cancellation_key,
        incurred AS ultimate,
        age,
        last_day(known_date + to_months(age::INTEGER)) AS month_end,
        first_valued
    FROM (
        SELECT *, unnest(range(date_diff('month', known_date, departure_date) + $stable_lag)) AS age
        FROM cancellations
        WHERE list_contains($lags, lag) AND NOT abnormal
    )
)
SELECT
    age::INTEGER AS age,
    sum(moved.incurred - moved.paid)::DOUBLE AS reserve,
    sum(moved.incurred)::DOUBLE AS incurred,
    any_value(ultimate)::DOUBLE AS ultimate
FROM month_ends
JOIN cost_movements AS moved
    ON moved.cancellation_key = month_ends.cancellation_key
    AND moved.month_end <= month_ends.month_end
WHERE first_valued <= month_ends.month_end
GROUP BY month_ends.cancellation_key, age
HAVING sum(moved.incurred) > 0
ORDER BY ALL
