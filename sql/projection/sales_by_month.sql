-- The cohorts, as plain numbers in a fixed order.
SELECT
    partner,
    lag,
    months_since_sale,
    policies,
    trip_cost::DOUBLE AS trip_cost,
    rated_trip_cost::DOUBLE AS rated_trip_cost,
    incurred::DOUBLE AS incurred
FROM cohorts
ORDER BY ALL
