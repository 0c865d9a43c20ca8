-- One row per policy sold, with all that does not depend on a claim. A summary row stands for
-- `row_policies` of them: its premiums are their total, and its other figures their average.
SELECT policy_key(partner_key, policy_id) AS policy_key,
    policy_id, partner, product_code, country_code, currency, covered, is_annual, trip_destination,
    subscription_date, subscription_missing, departure_date,
    strftime(departure_date, '%Y-%m') AS departure_month,
    date_diff('month', departure_date, getvariable('vision_end'))::INTEGER AS lag,
    booking_window, trip_length, travellers, travellers_rule, trip_cost_rule, rated_trip_cost,
    row_policies, source_premium, premium,
    converted(premium, 1 / (1 + tax_rate)) AS net_premium,
    tax_rate, commission_rate, broker_rate, expense_rate, profit_share_rate,
    abnormal(departure_date) AS abnormal,
    CASE
        WHEN NOT product_known THEN 'product_unknown'
        WHEN source_premium IS NULL THEN 'premium_missing'
        WHEN subscription_date > departure_date
            AND getvariable('negative_booking_window') = 'leave_out' THEN 'negative_booking_window'
        WHEN country_code IS NULL AND getvariable('missing_country') = 'leave_out'
            THEN 'country_missing'
        WHEN abnormal THEN 'abnormal_period'
    END AS left_out,
    policy_key % 1000000 < getvariable('test_share') * 1000000 AS held_out,
    COLUMNS(lambda name: name IN getvariable('factors'))
FROM rated_sales
