-- Each partner's stable experience. `tier` says how far the rules must bend to fit on it:
-- 0 as set, 1 with the policies that are left out of fitting, 2 with all that is stable.
WITH sold AS (
    SELECT partner, tier, sum(row_policies) AS policies, sum(claims) AS claims,
        sum(incurred) AS incurred, sum(rated_trip_cost) AS trip_cost
    FROM stable_policies
    GROUP BY ALL
),

unmatched AS (
    SELECT partner, if(abnormal OR unfit, 2, 0) AS tier,
        sum(weight::DECIMAL(18, 6)) FILTER (incurred > 0) AS unmatched_claims,
        sum((incurred::DOUBLE * coalesce(development, 1) * weight)::DECIMAL(18, 6))
            AS unmatched_incurred
    FROM unmatched_claims
    LEFT JOIN stable_months USING (partner, lag)
    WHERE lag >= getvariable('stable_lag')
    GROUP BY ALL
)

SELECT partner, segment, for_fitting, tiers.tier,
    coalesce(policies.policies, 0)::BIGINT AS policies,
    coalesce(policies.claims, 0)::BIGINT AS claims,
    coalesce(policies.incurred, 0)::DOUBLE AS incurred,
    coalesce(policies.trip_cost, 0)::DOUBLE AS trip_cost,
    coalesce(others.unmatched_claims, 0)::BIGINT AS unmatched_claims,
    coalesce(others.unmatched_incurred, 0)::DOUBLE AS unmatched_incurred
FROM partners
CROSS JOIN (VALUES (0), (1), (2)) AS tiers (tier)
CROSS JOIN LATERAL (
    SELECT sum(sold.policies) AS policies, sum(sold.claims) AS claims,
        sum(sold.incurred) AS incurred, sum(sold.trip_cost) AS trip_cost
    FROM sold WHERE sold.partner = partners.partner AND sold.tier <= tiers.tier
) AS policies
CROSS JOIN LATERAL (
    SELECT sum(unmatched.unmatched_claims) AS unmatched_claims,
        sum(unmatched.unmatched_incurred) AS unmatched_incurred
    FROM unmatched WHERE unmatched.partner = partners.partner AND unmatched.tier <= tiers.tier
) AS others
ORDER BY tiers.tier, segment, partner
