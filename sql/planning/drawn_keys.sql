-- About so many sales in all, at least so many of each partner, and one of every stratum. The key
-- is a hash, so the draw does not depend on row order.
WITH sizes AS (SELECT DISTINCT partner, partner_sold FROM mix_cells),
shares AS (
    SELECT partner, greatest($fewest_drawn / partner_sold, $drawn / sum(partner_sold) OVER ()) AS "mix:share"
    FROM sizes
)
SELECT policy_key, "mix:share" FROM mix_source JOIN shares USING (partner)
WHERE is_drawn(policy_key, row_weight, "mix:share")
UNION
SELECT stratum, "mix:share" FROM mix_cells JOIN shares USING (partner)
