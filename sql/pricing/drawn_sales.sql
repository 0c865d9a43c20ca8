-- Enough of each partner's next sales to compare two tariffs on, with the policies each stands for.
WITH sizes AS (
    SELECT partner, sum(row_policies)::BIGINT AS sold
    FROM sales_groups
    WHERE covered AND subscription_date >= getvariable('sold_since')
    GROUP BY ALL
)

SELECT next_sales.*, sizes.sold / count(*) OVER (PARTITION BY partner) AS stands_for
FROM next_sales
JOIN sizes USING (partner)
WHERE (policy_key >> 32) / 4294967296 < $per_partner / sizes.sold
