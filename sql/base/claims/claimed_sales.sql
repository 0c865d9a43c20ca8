-- What matching needs of those sales.
SELECT partner_key, policy_id, policy_key, covered, is_annual, trip_length,
    subscription_date, departure_date, currency, row_part, trip_destination,
    country_code AS country,
    trip_cost_rule IN ('partner_mean', 'portfolio_mean') AS cost_is_a_mean
FROM sales_with_claims
JOIN partner_profiles USING (partner)
