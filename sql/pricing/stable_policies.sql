-- Policies whose cost is final. Models are fitted on tier 0, unless it has too few claims.
SELECT *,
    CASE
        WHEN for_fitting THEN 0
        WHEN NOT abnormal AND disposition <> 'partner_without_claims' THEN 1
        ELSE 2
    END AS tier
FROM policies
WHERE lag >= getvariable('stable_lag')
