-- Enough of `to_price` to know the tariff's cost of each partner to a few tenths of a percent; in a
-- small book, every policy. A policy's chance is `draw_rate` times its trip cost plus one.
WITH months AS (
    SELECT partner, lag, sum(row_policies) AS sold, sum(rated_trip_cost + row_policies) AS whole
    FROM to_price
    GROUP BY ALL
),

partners AS (SELECT partner, sum(sold) AS policies, sum(whole) AS size FROM months GROUP BY ALL),

quotas AS (
    SELECT *, greatest($fewest_drawn, $drawn * policies / sum(policies) OVER ()) AS quota FROM partners
)

SELECT partner, lag, whole::DOUBLE AS draw_whole,
    if(policies <= quota, 1, quota / size::DOUBLE) AS draw_rate
FROM months
JOIN quotas USING (partner)
