-- One row for each partner's, product's and day's sales that depart in the same month; for annual
-- policies, that have the same cover. `departure_date` is the earliest. Terms follow from the keys.
SELECT partner, product_code, subscription_date, lag, covered, is_annual, abnormal, left_out,
    premium > 0 AS row_pays,
    if(is_annual, trip_length, NULL) AS trip_length,
    min(departure_date) AS departure_date,
    strftime(min(departure_date), '%Y-%m') AS departure_month,
    any_value(COLUMNS('^(segment|(commission|broker|expense|profit_share)_rate)$')),
    sum(COLUMNS('^(premium|net_premium)$')),
    sum(rated_trip_cost * row_policies) AS rated_trip_cost,
    sum(row_policies)::BIGINT AS row_policies,
    sum(net_premium::DECIMAL(19, 6) * per_policy(net_premium, row_policies)) AS row_squares,
    coalesce(sum(row_policies) FILTER (trip_length BETWEEN 350 AND 380), 0)::BIGINT AS row_year_long
FROM sales
GROUP BY partner, product_code, subscription_date, lag, covered, is_annual, abnormal, left_out,
    row_pays, if(is_annual, trip_length, NULL), if(is_annual, departure_date, NULL)
