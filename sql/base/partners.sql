-- Every partner with cancellation business, and whether its data is fit to model.
WITH sold AS (
    SELECT partner_key, sum(policies) AS policies FROM sales_profile WHERE covered GROUP BY ALL
),

claimed AS (
    SELECT partner_key, min(partner) AS partner,
        count(*) FILTER (incurred <> 0) AS claims,
        sum(incurred) AS incurred,
        count(*) FILTER (incurred <> 0 AND match <> 'merged') AS unmatched_claims,
        count(*) FILTER (disposition = 'policy_refunded') AS on_refunded,
        count(*) FILTER (incurred <> 0 AND by_dates) AS by_dates,
        sum(incurred) FILTER (match <> 'merged') AS unmatched_incurred
    FROM valued_claims
    WHERE version = 'latest' AND on_cancellation
    GROUP BY ALL
),

counted AS (
    SELECT partner_key,
        if(partner_key = 'unknown', 'unknown', coalesce(profile.partner, claimed.partner, partner_key))
            AS partner,
        coalesce(profile.segment, 'unknown') AS segment,
        coalesce(profile.client_target, 'unknown') AS client_target,
        coalesce(policies, 0)::BIGINT AS policies,
        coalesce(claims, 0) AS claims,
        coalesce(incurred, 0) AS incurred,
        coalesce(unmatched_claims, 0) AS unmatched_claims,
        coalesce(unmatched_incurred, 0) AS unmatched_incurred,
        coalesce(on_refunded, 0) AS on_refunded,
        coalesce(by_dates, 0) AS by_dates,
        profile.partner IN (SELECT partner FROM summary_partners WHERE uncounted > 0 AND NOT is_annual)
            AS uncounted
    FROM sold
    FULL JOIN claimed USING (partner_key)
    LEFT JOIN partner_profiles AS profile USING (partner_key)
)

-- A claim on a refunded policy has no exposure, but is no sign of bad data.
SELECT * EXCLUDE (on_refunded, by_dates, uncounted),
    if(claims > 0, (unmatched_claims - on_refunded) / claims, 0) AS unmatched_share,
    CASE
        WHEN policies = 0 THEN 'partner_without_sales'
        WHEN uncounted THEN 'uncounted_totals'
        WHEN claims = 0 THEN 'partner_without_claims'
        WHEN unmatched_share > getvariable('max_unmatched_share') THEN 'partner_unmatched_claims'
        WHEN unmatched_share + by_dates / claims > getvariable('max_unmatched_share')
            THEN 'claims_placed_by_date'
    END AS reason,
    reason IS NULL AS for_fitting
FROM counted
ORDER BY partner
