-- Stands in for `developed_cells` where a base has not been developed: every month as observed.
SELECT '' AS partner, 0 AS lag, 0.0 AS fit_weight, 0.0 AS cost_factor, 0.0 AS observed_incurred,
    0.0 AS ultimate_incurred, 0.0 AS claims, 0.0 AS ultimate_claims, 1.0 AS unmatched_weight,
    0.0 AS undelivered_claims, 0.0 AS undelivered_cost
WHERE false
