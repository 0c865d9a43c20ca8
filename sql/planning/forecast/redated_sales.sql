-- What the tariff is asked: the sample as if sold and departing at the vision, so on today's terms
-- and free of trend; and a few of each partner's policies in every later month, for its trend.
WITH probes AS (
    FROM sampled_sales
    WHERE covered
    QUALIFY row_number() OVER (PARTITION BY partner ORDER BY source_row) <= 5
),
asked AS (
    SELECT *, NULL::BIGINT AS ahead FROM sampled_sales WHERE covered
    UNION ALL
    FROM probes, range($months + 1)
)
SELECT * REPLACE (
    $vision_end AS subscription_date,
    ($vision_end + to_months(coalesce(ahead, 0)::INTEGER))::DATE AS departure_date
)
FROM asked
