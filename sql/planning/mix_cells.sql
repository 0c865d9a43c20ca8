-- Exact totals of like sales. A country has a stratum of its own where it makes 1% of the
-- partner's sales on a product, which bounds their number.
WITH cells AS (
    SELECT partner, product_code, currency, kind, step, notice, rated_country, sum(row_weight) AS sold,
        sum(cents * row_weight) AS cents, sum((net_premium * 1e6)::BIGINT) AS millionths,
        min(policy_key) AS first_key
    FROM mix_sales
    GROUP BY ALL
),

periods AS (
    SELECT partner, product_code, tax_rate, commission_rate, broker_rate, expense_rate,
        profit_share_rate, max(subscription_date) AS sold_on
    FROM mix_sales
    GROUP BY ALL
),

products AS (
    SELECT partner, coalesce(lower(product_code), '') AS product_key, min(product_code) AS spelling,
        max((sold_on, tax_rate, commission_rate, broker_rate, expense_rate, profit_share_rate))
            AS charges
    FROM periods
    GROUP BY ALL
),

pooled AS (
    SELECT *, sum(sold) OVER (PARTITION BY partner) AS partner_sold,
        if(100 * sum(sold) OVER (PARTITION BY partner, product_key, rated_country) >= partner_sold,
            rated_country, '') AS place
    FROM (SELECT *, coalesce(lower(product_code), '') AS product_key FROM cells)
)

SELECT partner, product_code, currency, kind, step, notice, rated_country, partner_sold,
    min(first_key) OVER stratum AS stratum,
    (sum(sold) OVER stratum)::DOUBLE AS stratum_policies,
    (sum(cents) OVER stratum) / 100 AS stratum_trip_cost,
    (sum(millionths) OVER stratum) / 1e6 AS stratum_premium,
    spelling, charges
FROM pooled
JOIN products USING (partner, product_key)
WINDOW stratum AS (PARTITION BY partner, product_key, currency, kind, step, notice, place)
