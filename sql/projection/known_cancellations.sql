-- The cancellations, with the day on which each became known, counted from departure.
SELECT
    cancellation_key,
    policy_key IS NOT NULL AS matched,
    partner,
    lag::INTEGER AS lag,
    abnormal,
    (known_date - departure_date)::INTEGER AS known_day,
    date_diff('month', known_date, $vision_end)::INTEGER AS age,
    reserve::DOUBLE AS reserve,
    incurred::DOUBLE AS incurred
FROM cancellations
ORDER BY partner, lag, cancellation_key
