-- The sales that carry the line in hand. An annual policy is one trip for each month of its cover,
-- so that it may claim in each, and its exposure is the part of a year that those days make.
WITH carrying AS NOT MATERIALIZED (
    FROM whole_sales AS sale
    SEMI JOIN (
        FROM product_covers WHERE is_annual = getvariable('annual') AND cover = getvariable('cover')
    ) AS terms
        ON terms.partner = sale.partner AND terms.product_key = product_of(sale.product_code)
        AND sale.subscription_date BETWEEN carried_from AND carried_to
    WHERE is_annual = getvariable('annual')
)
SELECT *, 1.0::DOUBLE AS "measure:exposure" FROM carrying WHERE NOT is_annual
UNION ALL BY NAME
SELECT * EXCLUDE (month, starts, days) REPLACE (
        policy_month_key(policy_key, month) AS policy_key,
        starts AS departure_date,
        strftime(month, '%Y-%m') AS departure_month,
        date_diff('month', month, getvariable('vision_end'))::INTEGER AS lag,
        monthname(month) AS month_of_departure
    ),
    days / 365.25 AS "measure:exposure"
FROM (
    SELECT *, greatest(month, departure_date) AS starts,
        least(last_day(month), departure_date + trip_length) - starts + 1 AS days
    FROM (SELECT *, unnest(months_of_cover(departure_date, trip_length)) AS month FROM carrying WHERE is_annual)
)
