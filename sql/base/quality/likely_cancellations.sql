-- Covers that may be cancellation under an unlisted name: they read like it, or they are the
-- commonest cover of partners that sell cancellation and have no claim on it, and theirs alone.
SELECT cover, count(*) AS files, sum(claim.incurred) AS cost
FROM other_claims AS claim
JOIN partners USING (partner)
WHERE NOT is_annual AND cover <> 'cancellation'
GROUP BY cover
QUALIFY has_word(cover, 'cancel|ann?ul|storn|(reise)?rucktritt') OR max(partners.claims) = 0
    AND row_number() OVER (ORDER BY max(partners.claims), files DESC, cover) = 1
ORDER BY cover
