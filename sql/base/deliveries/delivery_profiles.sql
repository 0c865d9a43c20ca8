-- What each delivery holds of each partner: its rows, and the mean and spread of the logarithms of its
-- amounts, as written and in the reporting currency. Only their size matters, so the latest rate serves.
WITH by_currency AS (
    SELECT partner_key, source_file, coalesce(currency, getvariable('currency')) AS currency,
        min(partner) AS partner, max(day) AS day, count(*) AS rows, count_if(is_negative) AS negative,
        count(if(amount > 0, 1, NULL)) AS amounts,
        avg(ln(if(amount > 0, amount::DOUBLE, NULL))) AS size,
        var_pop(ln(if(amount > 0, amount::DOUBLE, NULL))) AS variance
    FROM amounts
    GROUP BY ALL
),

rates AS (SELECT currency, ln(arg_max(rate, day)) AS shift FROM daily_rates GROUP BY currency)

SELECT partner_key, coalesce(min(partner), partner_key) AS partner, min(source_file) AS file, series,
    version_of, bool_or(checked) AS checked, bool_or(signs_given) AS signs_given,
    coalesce(max(file_date), last_day(max(day))) AS day, max(day) AS last_row,
    sum(rows)::BIGINT AS rows, coalesce(sum(negative), 0)::BIGINT AS negative, sum(amounts)::BIGINT AS amounts,
    sum((size + coalesce(shift, 0)) * amounts) / sum(amounts) AS size,
    sum(size * amounts) / sum(amounts) AS written_size,
    sum(variance * amounts) / sum(amounts) AS variance,
    arg_max(currency, (rows, currency)) AS currency,
    coalesce(sum(rows) FILTER (currency <> getvariable('currency')), 0) / sum(rows) AS foreign_share
FROM by_currency
JOIN files USING (source_file)
LEFT JOIN rates USING (currency)
GROUP BY partner_key, series, version_of, delivery_of(source_file)
ORDER BY day, delivery_order(file), partner_key
