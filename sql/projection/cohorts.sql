-- Policies and their own claims, by partner, departure month and month of sale.
SELECT
    partner,
    departure_month,
    lag,
    date_diff('month', subscription_date, $vision_end) AS months_since_sale,
    sum(row_policies)::BIGINT AS policies,
    sum(trip_cost) AS trip_cost,
    sum(rated_trip_cost) AS rated_trip_cost,
    sum(claims) AS claims,
    sum(incurred + event_incurred) AS incurred,
    coalesce(sum(row_policies) FILTER (NOT abnormal), 0)::BIGINT AS normal_policies,
    coalesce(sum(trip_cost) FILTER (NOT abnormal), 0) AS normal_trip_cost,
    coalesce(sum(row_policies) FILTER (NOT abnormal AND claims = 0), 0)::BIGINT AS claim_free,
    coalesce(sum(rated_trip_cost) FILTER (NOT abnormal AND claims = 0), 0) AS claim_free_trip_cost
FROM policies
GROUP BY ALL
