-- By partner, the claims that were closed because they left a listing, and that no file shows again.
SELECT partner, count(*), coalesce(sum(paid), 0), sum(reserve), list(DISTINCT source_file)
FROM left_listings
JOIN account_partners USING (partner_key)
WHERE is_last AND open_claims_only AND NOT checked
GROUP BY partner
ORDER BY partner
