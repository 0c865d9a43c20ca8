-- The cancellations, with the day on which each became known, counted from departure. `as_set` is
-- the reserve of each open file in its own currency, where a standard figure shows.
WITH moves AS (
    SELECT cancellation_key, max(month_end) FILTER (open_files <> 0) AS last_closed,
        round(sum(source_reserve)::DOUBLE / greatest(sum(open_files), 1), 1) AS as_set
    FROM cost_movements
    GROUP BY ALL
)
SELECT
    cancellation_key,
    policy_key IS NOT NULL AS matched,
    partner,
    lag::INTEGER AS lag,
    abnormal, exceptional, event, by_dates,
    (known_date - departure_date)::INTEGER AS known_day,
    date_diff('month', known_date, $vision_end)::INTEGER AS age,
    (occurred - departure_date)::INTEGER AS occurred_day,
    date_diff('month', occurred, $vision_end)::INTEGER AS occurred_age,
    ($vision_end - occurred)::INTEGER AS days_ago,
    reserve::DOUBLE AS reserve,
    incurred::DOUBLE AS incurred,
    handler, as_set,
    coalesce(greatest(date_diff('month', known_date, last_closed), 0), 0)::INTEGER AS settled_age,
    first_valued <= last_day(known_date) AS tracked,
    if($from_sale, trip_cost, NULL)::DOUBLE AS trip_cost,
    cost_limit,
    least(incurred::DOUBLE, cost_limit) AS plausible_cost
FROM cancellations
JOIN cost_limits USING (cancellation_key)
JOIN moves USING (cancellation_key)
ORDER BY partner, lag, cancellation_key
