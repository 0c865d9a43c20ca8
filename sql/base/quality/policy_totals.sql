-- The written policy base in a few cells, for the waterfall, the repairs and the reconciliation.
SELECT partner, product_code, disposition, trip_cost_rule, travellers_rule, subscription_missing,
    subscription_date > departure_date AS negative_booking_window,
    country_code IS NULL AS country_missing,
    source_premium IS NULL AS premium_missing,
    sum(row_policies)::BIGINT AS policies, count_if(row_part = 0)::BIGINT AS rows, sum(claims) AS claims,
    sum(source_premium) AS source_premium, sum(premium) AS premium,
    sum(incurred + event_incurred) AS incurred
FROM policies
GROUP BY ALL
