-- Developed cost against the tariff's, in cells. Sums are DECIMAL, so row order plays no part.
WITH dearest AS (
    SELECT quantile_disc(rated_trip_cost, 0.99) AS above
    FROM latest_policies WHERE trip_cost_band <> 'unknown'
),

policy AS (
    SELECT *, incurred::DOUBLE * coalesce(to_current_scale, 1) AS actual,
        coalesce(trip_cost_band <> 'unknown' AND rated_trip_cost > above, false) AS dearest
    FROM priced_policies
    LEFT JOIN restated_claims USING (policy_key)
    CROSS JOIN dearest
    WHERE row_weight > 0
)

SELECT partner, segment, lag, departure_month, trip_cost_band, dearest,
    sum(row_weight)::BIGINT AS policies,
    sum(claims)::BIGINT AS claims,
    sum(actual::DECIMAL(18, 6))::DOUBLE AS actual,
    sum((pure_premium * claims_known * row_weight)::DECIMAL(18, 6))::DOUBLE AS expected,
    sum((pure_premium * claims_known * row_weight * severity)::DECIMAL(28, 4))::DOUBLE AS variance,
    sum(least((actual / severity) ** 2, 1e6)::DECIMAL(18, 6))::DOUBLE AS squares,
    any_value(claims_known) AS claims_known
FROM policy
GROUP BY ALL
ORDER BY ALL
