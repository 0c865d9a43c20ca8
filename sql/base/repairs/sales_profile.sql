-- The sales in a few thousand cells, from which every partner-level figure is drawn.
SELECT partner_key, partner, product_period, covered, is_annual, country, currency, known_travellers,
    sum(row_policies)::BIGINT AS policies,
    count(*) AS rows,
    count(policy_count) AS counted,
    count(*) FILTER (policy_count < (premium <> 0 IS true)::INTEGER) AS miscounted,
    sum(premium) AS source_premium,
    sum(reporting_premium) AS premium,
    count(*) FILTER (fx_rate IS NULL) AS without_rate,
    coalesce(sum(row_policies) FILTER (trip_cost > 0), 0)::BIGINT AS stated,
    sum(known_trip_cost * row_policies) FILTER (trip_cost > 0) AS stated_cost,
    coalesce(sum(row_policies) FILTER (known_trip_cost IS NOT NULL), 0)::BIGINT AS costed,
    sum(known_trip_cost * row_policies) AS cost,
    sum(known_trip_cost * row_policies) FILTER (trip_length IS NOT NULL) AS cost_with_length,
    sum(greatest(trip_length, 1)::BIGINT * row_policies)
        FILTER (known_trip_cost > 0 AND trip_length IS NOT NULL) AS days,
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
