-- What the tariff expects of each sale, with the excess and limit of its day.
SELECT policy_key, partner, covered, trip_cost_band <> 'unknown' AS has_trip_cost,
    "mix:paid" AS paid, frequency * loading AS cancellations, severity,
    terms.excess_amount, terms.excess_rate, terms."limit"
FROM priced_policies AS sale
LEFT JOIN product_terms AS terms
    ON terms.product_key = lower(sale.product_code)
    AND sale.subscription_date BETWEEN terms.starts::DATE AND terms.ends::DATE
ORDER BY policy_key, "mix:paid"
