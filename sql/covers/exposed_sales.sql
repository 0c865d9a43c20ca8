-- The sales that carry any of the covers in hand. An annual policy is one trip for each month of
-- its cover, so that it may claim in each.
WITH carrying AS NOT MATERIALIZED (
    FROM whole_sales AS sale
    SEMI JOIN (
        SELECT partner, product_key, valid_from, valid_to
        FROM product_covers
        LEFT JOIN cover_shares USING (product_key, cover)
        WHERE is_annual = getvariable('annual') AND cover IN getvariable('covers')
    ) AS terms
        ON terms.partner = sale.partner AND terms.product_key = lower(sale.product_code)
        AND coalesce(sale.subscription_date BETWEEN terms.valid_from AND terms.valid_to, true)
    WHERE is_annual = getvariable('annual')
)
SELECT *, 1.0::DOUBLE AS "cover:exposure" FROM carrying WHERE NOT is_annual
UNION ALL BY NAME
SELECT * EXCLUDE (month, starts, days) REPLACE (
        policy_month_key(policy_key, month) AS policy_key,
        starts AS departure_date,
        strftime(month, '%Y-%m') AS departure_month,
        date_diff('month', month, getvariable('vision_end'))::INTEGER AS lag,
        monthname(month) AS month_of_departure,
        'week ' || least(days // 7, 4) AS trip_length_band
    ),
    days / 365.25 AS "cover:exposure"
FROM (
    SELECT *, greatest(month, departure_date) AS starts,
        least(last_day(month), departure_date + trip_length) - starts + 1 AS days
    FROM (SELECT *, unnest(months_of_cover(departure_date, trip_length)) AS month FROM carrying WHERE is_annual)
)
