-- The groups, except that a sale named by a claim has its own row, and a negative one that takes
-- it out of its group. A group's other columns, such as the rating factors, are empty.
SELECT * EXCLUDE (row_squares, row_year_long), row_policies AS row_weight, row_policies AS row_costed
FROM sales_groups
UNION ALL BY NAME
SELECT sale.* REPLACE (
        if(signs.sign = 1, policy_key, NULL) AS policy_key,
        signs.sign AS row_policies, signs.sign AS row_weight, signs.sign AS row_costed,
        if(signs.sign = 1, premium, -premium) AS premium,
        if(signs.sign = 1, net_premium, -net_premium) AS net_premium,
        if(signs.sign = 1, rated_trip_cost, -rated_trip_cost) AS rated_trip_cost
    )
FROM sales_with_claims AS sale, (VALUES (1), (-1)) AS signs (sign)
