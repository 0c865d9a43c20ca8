-- Policies of the stable months, with `incurred` already developed to its ultimate. Models are
-- fitted on tier 0, unless it has too few claims.
WITH developed AS (
    SELECT policies.* REPLACE (
        abnormal OR coalesce(unfit, false) AS abnormal,
        if(development <> 1, (incurred::DOUBLE * development)::DECIMAL(18, 6), incurred) AS incurred
    )
    FROM policies
    LEFT JOIN stable_months USING (partner, lag)
    WHERE lag >= getvariable('stable_lag')
)
SELECT *,
    CASE
        WHEN for_fitting AND NOT abnormal THEN 0
        WHEN NOT abnormal AND disposition NOT IN ('partner_without_claims', 'uncounted_totals') THEN 1
        ELSE 2
    END AS tier
FROM developed
