-- About so many sales in all, at least so many of each partner, and one of every stratum. The key
-- is a hash, so the draw does not depend on row order.
WITH sizes AS (SELECT DISTINCT partner, partner_sold FROM mix_cells)
SELECT policy_key
FROM mix_source
JOIN (
    SELECT partner, greatest($fewest_drawn / partner_sold, $drawn / sum(partner_sold) OVER ()) AS "mix:share"
    FROM sizes
) USING (partner)
WHERE (policy_key >> 32) / 4294967296 < "mix:share"
UNION
SELECT stratum FROM mix_cells
