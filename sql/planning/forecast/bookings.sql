-- Sales by month of sale and of departure, counted from the vision. An annual policy departs when
-- its cover starts. `today` is the net premium at today's rates, so that a rise is no growth.
WITH sold AS (
    SELECT partner, is_annual AS annual, subscription_date, departure_date, net_premium, row_policies,
        (net_premium::DOUBLE * on_level)::DECIMAL(28, 6) AS today,
        (row_squares::DOUBLE * on_level ** 2)::DECIMAL(38, 4) AS squares,
        date_diff('month', $vision_end, departure_date) AS month,
        least(date_diff('month', $vision_end, subscription_date), month) AS sold_in
    FROM at_todays_rates('sales_groups')
)
SELECT partner, annual, sold_in, month, sum(row_policies)::BIGINT AS policies,
    sum(net_premium)::DOUBLE AS net_premium, sum(today)::DOUBLE AS today,
    sum(squares)::DOUBLE AS squares,
    min(day(subscription_date)) AS first_sale_day, min(day(departure_date)) AS first_departure_day,
    bit_count(bit_or(1::BIGINT << day(subscription_date))) AS days_with_sales
FROM sold
GROUP BY ALL
ORDER BY ALL
