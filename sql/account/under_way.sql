-- The net premium of the days still to come of the single trips under way at the vision.
SELECT partner, product_of(product_code) AS product_key, covered, departure_month AS month,
    sum((net_premium::DOUBLE * (departure_date + trip_length - $vision_end) / (trip_length + 1))
        ::DECIMAL(28, 8))::DOUBLE AS unearned_premium
FROM whole_sales
WHERE NOT is_annual AND lag >= 0 AND departure_date + trip_length > $vision_end
GROUP BY ALL
ORDER BY ALL
