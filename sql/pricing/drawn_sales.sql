-- Enough of each partner's next sales to compare two tariffs on, with the policies each stands for.
WITH sizes AS (
    SELECT partner, sum(row_policies)::BIGINT AS sold
    FROM sales_groups
    WHERE covered AND subscription_date >= getvariable('sold_since')
    GROUP BY ALL
)

SELECT * EXCLUDE (sold, "draw:size"),
    sold * "draw:size" / sum("draw:size"::DECIMAL(28, 6)) OVER (PARTITION BY partner)::DOUBLE AS stands_for
FROM (
    SELECT next_sales.*, sizes.sold, drawn_for(row_weight, $per_partner / sizes.sold) AS "draw:size"
    FROM next_sales
    JOIN sizes USING (partner)
    WHERE is_drawn(policy_key, row_weight, $per_partner / sizes.sold)
)
