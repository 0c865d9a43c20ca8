-- The share of each partner's claim-free policies that the smooth tariff is fitted on.
WITH sizes AS (
    SELECT partner, sum(claims) AS claims, greatest(sum(row_policies) - sum(claims), 0) AS claim_free
    FROM departed_policies
    WHERE tier <= $tier AND lag <= $oldest
    GROUP BY ALL
)

SELECT partner, claim_free::BIGINT AS claim_free,
    greatest(claims * least($per_claim, $most / (sum(claims) OVER () + 1)), $fewest)
        / greatest(claim_free, 1) AS share
FROM sizes
