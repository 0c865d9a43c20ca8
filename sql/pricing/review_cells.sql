-- Current and tariff premium of recent sales, by product and band. Sums are DECIMAL so that they do
-- not depend on the order of the rows.
SELECT partner, segment, product_of(product_code) AS product_key, trip_cost_band, booking_window_band,
    sum(row_weight)::BIGINT AS policies, sum(premium)::DOUBLE AS current_premium,
    sum((pure_premium * row_weight)::DECIMAL(18, 6))::DOUBLE AS pure_premium,
    sum((commercial_premium * row_weight)::DECIMAL(18, 6))::DOUBLE AS indicated_premium
FROM priced_policies
WHERE subscription_date >= $since AND premium > 0 AND commercial_premium IS NOT NULL AND NOT row_uncounted
GROUP BY ALL
ORDER BY ALL
