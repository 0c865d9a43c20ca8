-- By partner, the claims that left a full listing while open, and keep their reserve.
SELECT partner, count(*), sum(reserve), list(DISTINCT source_file) || list(DISTINCT next_file),
    min((source_file, source_row, next_file)), bool_and(named_open AND only_open AND coalesce(paid > 0, false))
FROM left_listings
JOIN account_partners USING (partner_key)
WHERE is_last AND open_claims_only IS NULL AND (named_open OR only_open OR repeats_claims)
    AND NOT has_word(status, 'clos|settled|final|paid|geschl|erledigt|cerrad|chius')
    AND coalesce(strip_accents(status) NOT IN getvariable('void_statuses'), true)
GROUP BY partner
ORDER BY partner
