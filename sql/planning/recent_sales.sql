-- The last 12 months' sales at today's rates. A free policy counts, as the others must pay for it;
-- one whose premium is not known does not.
SELECT * EXCLUDE (product_key, on_level) REPLACE (net_premium::DOUBLE * on_level AS net_premium),
    if(premium > 0, premium::DOUBLE / source_premium::DOUBLE, 1) AS "mix:fx_rate"
FROM at_todays_rates('whole_sales')
WHERE is_recent(partner, is_annual, subscription_date, departure_date + trip_length, getvariable('sold_since'))
    AND source_premium >= 0 AND row_weight > 0
