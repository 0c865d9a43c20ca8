-- The policies of the cells in `draws`: each one with a claim, and a share of the others. The key
-- decides the draw, so it does not depend on row order. A summary row is as likely as all its policies.
SELECT
    policy_key,
    draw_cell::INTEGER AS cell,
    (getvariable('vision_end') - departure_date)::INTEGER AS days_since_departure,
    booking_window::INTEGER AS booking_window,
    rated_trip_cost::DOUBLE AS trip_cost,
    claims = 1 AS claimed,
    incurred::DOUBLE AS incurred,
    for_fitting,
    row_weight::DOUBLE AS policies,
    row_uncounted AS uncounted,
    COLUMNS('^(abnormal|measure:.*)$'),
    date_diff('month', subscription_date, getvariable('vision_end'))::INTEGER AS months_since_sale,
    partner AS "factor:partner",
    coalesce(country_code, 'unknown') AS "factor:country_code",
    COLUMNS(lambda name: list_contains(getvariable('factors'), name)) AS 'factor:\0'
FROM policies
JOIN draws ON partner = draw_partner AND lag = draw_lag
WHERE claims = 1 OR policy_key % getvariable('slots')::UBIGINT < draw_share * row_weight * getvariable('slots')
