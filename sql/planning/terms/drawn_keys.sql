-- About so many sales of each partner, and one at least of every stratum. The key is a hash, so
-- the draw does not depend on row order.
SELECT policy_key
FROM mix_source
JOIN (SELECT DISTINCT partner, partner_sold AS "mix:sold" FROM mix_cells) USING (partner)
WHERE (policy_key >> 32) / 4294967296 < $per_partner / "mix:sold"
UNION
SELECT stratum FROM mix_cells
