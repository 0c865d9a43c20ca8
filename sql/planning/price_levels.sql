-- Logarithms of the premium at today's rates, per policy and per unit of trip cost, summed over
-- like policies sold in one month.
WITH logs AS (
    SELECT partner, product_code, trip_cost_band, travellers_band,
        strftime(subscription_date, '%Y-%m') AS month,
        ln(premium::DOUBLE / row_policies * on_level)::DECIMAL(9, 6) AS per_policy,
        per_policy - ln(coalesce(rated_trip_cost, 1)::DOUBLE)::DECIMAL(9, 6) AS per_cost
    FROM at_todays_rates('stored_sales')
    WHERE premium > 0 AND coalesce(rated_trip_cost, 1) > 0 AND NOT subscription_missing AND row_policies > 0
        AND subscription_date >= $since
)

SELECT partner, dense_rank() OVER (ORDER BY product_code, trip_cost_band, travellers_band) AS cell,
    month, count(*) AS policies,
    sum(per_policy)::DOUBLE AS per_policy, sum(per_policy * per_policy)::DOUBLE AS per_policy_squares,
    sum(per_cost)::DOUBLE AS per_cost, sum(per_cost * per_cost)::DOUBLE AS per_cost_squares
FROM logs
GROUP BY partner, product_code, trip_cost_band, travellers_band, month
ORDER BY ALL
