-- Their partners, and whether each one's claims match well enough to fit on.
SELECT partner, segment,
    count(claim_key) > 0 AND count(claim_key) - count(policy_key) FILTER (NOT by_dates)
        <= getvariable('max_unmatched_share') * count(claim_key)
        AND partner NOT IN (
            SELECT partner FROM summary_partners WHERE uncounted > 0 AND is_annual = getvariable('annual')
        ) AS for_fitting
FROM account_partners
LEFT JOIN (FROM cover_claims WHERE incurred <> 0) USING (partner)
WHERE partner IN (
    SELECT partner FROM product_covers
    WHERE is_annual = getvariable('annual') AND cover = getvariable('cover')
    UNION SELECT partner FROM cover_claims
)
GROUP BY partner, segment
