-- The stable policies and those of the developing months. `claims_known` is the share of a month's
-- claims declared so far, and `incurred` what a declared claim is expected to end at.
SELECT stable_policies.* REPLACE (
        if(declared < 1, (incurred::DOUBLE * declared)::DECIMAL(18, 6), incurred) AS incurred
    ),
    coalesce(declared, 1)::DOUBLE AS claims_known
FROM stable_policies
LEFT JOIN stable_months USING (partner, lag)
UNION ALL BY NAME
SELECT policies.* REPLACE ((incurred::DOUBLE * claims_known / cost_known)::DECIMAL(18, 6) AS incurred),
    claims_known,
    CASE
        WHEN for_fitting THEN 0
        WHEN disposition NOT IN ('partner_without_claims', 'uncounted_totals') THEN 1
        ELSE 2
    END AS tier
FROM policies
JOIN developing_months USING (partner, lag)
WHERE NOT abnormal
