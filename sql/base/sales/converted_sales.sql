-- Sales with their product's period, the exchange rate of their subscription date, and the trip
-- cost that they state or that their premium implies, in the reporting currency. The known trip cost
-- and travellers of a summary row are those of its average policy.
SELECT sale.*,
    product.product_period,
    coalesce(product.covers_cancellation, true) AND NOT sale.is_annual AS covered,
    if(coalesce(sale.currency, getvariable('currency')) = getvariable('currency'), 1, fx.rate)
        AS fx_rate,
    converted(sale.premium, fx_rate) AS reporting_premium,
    converted(
        if(sale.trip_cost > 0, per_policy(sale.trip_cost, row_policies),
            coalesce(local.midpoint, anywhere.midpoint)),
        fx_rate
    ) AS known_trip_cost,
    if(sale.return_date >= sale.departure_date, sale.return_date - sale.departure_date, NULL)::INTEGER
        AS trip_length,
    CASE
        WHEN sale.travellers > 0 THEN party_of(sale.travellers, row_policies)
        WHEN sale.travellers_fallback > 0 THEN party_of(sale.travellers_fallback, row_policies)
    END AS known_travellers
FROM dated_sales AS sale
LEFT JOIN product_periods AS product
    ON product.product_key = sale.product_key
    AND sale.subscription_date >= product.starts AND sale.subscription_date < product.ends
-- An estimated date may fall before the first rate, through no fault of the rates.
LEFT JOIN (SELECT currency, min(day) AS day FROM daily_rates GROUP BY currency) AS first_rate
    ON first_rate.currency = sale.currency
LEFT JOIN daily_rates AS fx
    ON fx.currency = sale.currency
    AND fx.day = least(
        greatest(sale.subscription_date, if(sale.subscription_missing, first_rate.day, NULL)),
        getvariable('vision_end')
    )
LEFT JOIN price_midpoints AS local
    ON local.product_key = sale.product_key AND local.premium = per_policy(sale.premium, row_policies)
    AND local.country = sale.country
LEFT JOIN (FROM price_midpoints WHERE country IS NULL) AS anywhere
    ON anywhere.product_key = sale.product_key AND anywhere.premium = per_policy(sale.premium, row_policies)
WHERE sale.subscription_date <= getvariable('sold_by')
