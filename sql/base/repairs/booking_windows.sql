-- Mean booking window in days per partner, and for the portfolio (empty partner).
SELECT partner_key,
    round(weighted_avg(greatest(departure_date - subscription_date, 0), greatest(policy_count, 1)))::INTEGER AS mean_booking_window
FROM current_sales
WHERE subscription_date IS NOT NULL
GROUP BY ROLLUP (partner_key)
