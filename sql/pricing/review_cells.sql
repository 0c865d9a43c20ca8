-- Current and tariff premium of recent sales, by product and band. Sums are DECIMAL so that they do
-- not depend on the order of the rows.
SELECT partner, segment, product_of(product_code) AS product_key, trip_cost_band, booking_window_band,
    count(*) AS policies, sum(premium)::DOUBLE AS current_premium,
    sum(pure_premium::DECIMAL(18, 6))::DOUBLE AS pure_premium,
    sum(commercial_premium::DECIMAL(18, 6))::DOUBLE AS indicated_premium
FROM priced_policies
WHERE subscription_date >= $since AND premium > 0 AND commercial_premium IS NOT NULL
GROUP BY ALL
ORDER BY ALL
