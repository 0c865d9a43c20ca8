-- What the line's tariff expects of each of those sales, with the excess and limit of its day. The
-- frequency of an annual policy is monthly.
SELECT sale."price:key" AS key, getvariable('cover') AS cover, is_annual AS annual,
    frequency * loading * if(is_annual, (trip_length + 1) * 12 / 365.25, 1) AS claims,
    claims * severity AS cost, tariff_gross AS mean_loss, coalesce(terms.cover_terms, 'none') AS cover_terms
FROM (SELECT COLUMNS(lambda name: name <> 'claims') FROM priced_policies) AS sale
LEFT JOIN cover_periods AS terms
    ON terms.product_key = lower(sale.product_code) AND subscription_date BETWEEN starts AND ends
ORDER BY key
