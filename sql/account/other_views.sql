-- Policies by partner, product and departure month, and by country, entity or subscription month.
WITH totals AS (
    SELECT
        partner,
        product_of(product_code) AS product_key,
        departure_month AS month,
        coalesce(country_code, 'unknown') AS country,
        entity,
        date_trunc('month', subscription_date) AS subscribed,
        sum(row_policies)::BIGINT AS policies,
        sum(trip_cost * row_weight)::DOUBLE AS trip_cost,
        sum(net_premium)::DOUBLE AS net_premium,
        sum(incurred + event_incurred)::DOUBLE AS observed_incurred
    FROM (SELECT * EXCLUDE (country) FROM policies)
    GROUP BY partner, product_key, month, GROUPING SETS (country, entity, subscribed)
)
SELECT
    CASE
        WHEN country IS NOT NULL THEN 'country'
        WHEN entity IS NOT NULL THEN 'entity'
        ELSE 'subscription_month'
    END AS view,
    coalesce(country, entity, strftime(subscribed, '%Y-%m')) AS value,
    * EXCLUDE (country, entity, subscribed)
FROM totals
ORDER BY ALL
