-- By partner, the claim numbers that were taken to stand for several claims.
SELECT account_partners.partner, count(DISTINCT claim_key), min(claim_id), list(DISTINCT source_file)
FROM claim_versions
JOIN account_partners USING (partner_key)
JOIN files USING (source_file)
WHERE claim_name <> claim_id AND reuses_numbers IS NULL
GROUP BY ALL
ORDER BY 1
