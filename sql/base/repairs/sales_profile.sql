-- The sales in a few thousand cells, from which every partner-level figure is drawn.
SELECT partner_key, partner, product_period, covered, is_annual, country, currency, known_travellers,
    count(*) AS policies,
    sum(premium) AS source_premium,
    sum(reporting_premium) AS premium,
    count(*) FILTER (fx_rate IS NULL) AS without_rate,
    count(*) FILTER (trip_cost > 0) AS stated,
    sum(known_trip_cost) FILTER (trip_cost > 0) AS stated_cost,
    count(known_trip_cost) AS costed,
    sum(known_trip_cost) AS cost,
    sum(known_trip_cost) FILTER (trip_length IS NOT NULL) AS cost_with_length,
    sum(greatest(trip_length, 1)) FILTER (known_trip_cost > 0 AND trip_length IS NOT NULL) AS days,
    -- Empty, zero and negative cells, named `column:finding`.
    count(*) FILTER (starts_with(policy_id, '(none) ')) AS "policy_id:empty",
    count(*) FILTER (subscription_missing) AS "subscription_date:empty",
    count(*) - count(COLUMNS(
        '^(partner|product_code|return_date|country|currency|entity|trip_cost|travellers|premium)$'
    )) AS '\1:empty',
    count_if(COLUMNS('^(trip_cost|travellers|premium)$') = 0)::BIGINT AS '\1:zero',
    count_if(COLUMNS('^(trip_cost|travellers|premium)$') < 0)::BIGINT AS '\1:negative'
FROM converted_sales
GROUP BY partner_key, partner, product_period, covered, is_annual, country, currency, known_travellers
