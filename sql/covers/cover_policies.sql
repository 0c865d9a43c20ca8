-- Those sales in the layout of `policies`. They are at risk from departure, and every trip has the
-- same weight: its cost says little of a claim on these covers.
SELECT sale.* REPLACE (
        0 AS booking_window, row_costed::DECIMAL(18, 6) AS rated_trip_cost, 'none' AS trip_cost_rule
    ),
    row_costed::DECIMAL(18, 6) AS trip_cost,
    if(trip_cost_band <> 'unknown', sale.rated_trip_cost::DOUBLE, NULL) AS "measure:trip_cost",
    trip_length::DOUBLE AS "measure:trip_length",
    getvariable('vision_end') - subscription_date AS "measure:days_since_sale",
    product_of(product_code) AS "cover:product",
    pooled_destination(trip_destination) AS "cover:destination",
    coalesce(claim.incurred > 0, false)::INTEGER AS claims,
    coalesce(claim.incurred, 0) AS incurred,
    coalesce(claim.event_incurred, 0) AS event_incurred,
    NOT abnormal AND partners.for_fitting AS for_fitting
FROM exposed_sales AS sale
LEFT JOIN (
    SELECT policy_key, sum(incurred) FILTER (NOT exceptional)::DECIMAL(18, 6) AS incurred,
        sum(incurred) FILTER (exceptional)::DECIMAL(18, 6) AS event_incurred
    FROM cover_claims GROUP BY ALL
) AS claim USING (policy_key)
JOIN partners USING (partner)
