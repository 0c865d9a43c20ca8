-- The sample, in the few columns that the cost of unsold policies rests on.
SELECT source_row, partner, is_annual, stands_for, today, commission, expenses, shared_premium,
    date_diff('month', $vision_end, departure_date) AS month,
    greatest(date_diff('month', subscription_date, departure_date), 0) AS lead,
    day(departure_date) AS first_day, trip_length
FROM sampled_sales
ORDER BY source_row
