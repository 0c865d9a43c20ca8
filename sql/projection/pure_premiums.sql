-- The tariff's expected cost of the months that are not stable, its unmatched loading included.
SELECT partner, lag, sum((pure_premium * row_weight)::DECIMAL(18, 6))::DOUBLE AS pure_premium
FROM priced_policies
WHERE lag < $stable_lag
GROUP BY ALL
