-- Each claim as it stood at the month ends before the vision: all of them for a recent or an open
-- claim, and for another those before its last movement. It is `valued` from its first extract.
WITH month_ends AS (
    SELECT cancellation_key, age, last_day(known_date + to_months(age::INTEGER)) AS month_end,
        first_valued
    FROM (
        SELECT *, unnest(range(date_diff('month', known_date,
            if(lag <= $oldest OR reserve > 0, getvariable('vision_end'), last_moved)))) AS age
        FROM cancellations
        JOIN (SELECT cancellation_key, max(month_end) AS last_moved FROM cost_movements GROUP BY ALL)
            USING (cancellation_key)
        WHERE NOT abnormal
    )
)
SELECT
    month_ends.cancellation_key,
    age::INTEGER AS age,
    first_valued <= month_ends.month_end AS valued,
    sum(moved.incurred - moved.paid)::DOUBLE AS reserve,
    sum(moved.incurred)::DOUBLE AS incurred,
    round(sum(source_reserve)::DOUBLE / greatest(sum(open_files), 1), 1) AS as_set
FROM month_ends
JOIN cost_movements AS moved
    ON moved.cancellation_key = month_ends.cancellation_key
    AND moved.month_end <= month_ends.month_end
GROUP BY ALL
ORDER BY ALL
