-- The claims on the line in hand, in the layout of `claims`.
SELECT claim.* REPLACE (sale.policy_key AS policy_key)
FROM other_claims AS claim
LEFT JOIN (
    SELECT policy_key FROM exposed_sales WHERE policy_key IN (SELECT policy_key FROM other_claims)
) AS sale USING (policy_key)
WHERE is_annual = getvariable('annual') AND cover = getvariable('cover')
