-- The claims on summary rows, each with a policy of that row to itself. A claim with no policy row
-- goes by its dates, where such rows are most of its partner's business: to a master policy in
-- force, or to the nearest departure of its month. Among equals it is drawn by their policies at risk.
WITH summed AS (
    SELECT policy_key, policy_id AS row_id, partner_key, partner, covered, is_annual, subscription_date, departure_date,
        departure_month, departure_date + trip_length AS cover_end, row_size, row_policies,
        if(is_annual, '', departure_month) AS month
    FROM summary_rows JOIN partner_profiles USING (partner)
),

sold AS (
    SELECT partner, if(is_annual, '', departure_month) AS month, sum(row_policies) AS policies,
        sum(policies) OVER (PARTITION BY partner) AS all_policies
    FROM sales_groups SEMI JOIN summed USING (partner)
    GROUP BY partner, month
),

open_rows AS (
    SELECT summed.*
    FROM summed JOIN sold USING (partner, month)
    QUALIFY sum(row_size + row_policies) OVER (PARTITION BY partner, month)
        >= if(is_annual, all_policies, policies)
),

strays AS (
    SELECT *, coalesce(departure_date, occurred) AS departs FROM latest_claims WHERE policy_key IS NULL
),

candidates AS (
    -- A month's sales are not all at risk yet in that month.
    SELECT claim_key, sale.policy_key, abs(sale.departure_date - departs) AS distance,
        row_size * if(last_day(subscription_date) > occurred, day(occurred) / 31, 1) AS at_risk
    FROM strays AS claim
    JOIN open_rows AS sale ON sale.partner_key = claim.partner_key AND month = strftime(departs, '%Y-%m')
    WHERE date_trunc('month', subscription_date) <= occurred AND (covered OR cover_key <> 'cancellation')
    UNION ALL
    SELECT claim_key, sale.policy_key, 31, row_size
    FROM strays AS claim
    JOIN (FROM open_rows WHERE is_annual) AS sale USING (partner_key)
    WHERE occurred BETWEEN sale.departure_date AND cover_end
),

placed AS (
    SELECT claim_key, policy_key, false AS by_dates FROM latest_claims SEMI JOIN summed USING (policy_key)
    UNION ALL
    SELECT claim_key,
        arg_min(policy_key, (distance,
            -ln((policy_key(claim_key::TEXT, policy_key::TEXT) + 1.0) / 2 ** 64) / at_risk)),
        count(*) > 1 OR min(distance) < 31
    FROM candidates
    GROUP BY claim_key
)

-- An annual policy may claim again in another month.
SELECT claim_key, placed.policy_key, by_dates,
    row_number() OVER (
        PARTITION BY placed.policy_key, cover_key, if(sale.is_annual,
            date_trunc('month', greatest(sale.departure_date, least(occurred, cover_end))), NULL)
        ORDER BY declaration_date, claim_key
    )::INTEGER AS row_part,
    part_of(row_id, row_part) AS part_id
FROM placed
JOIN latest_claims USING (claim_key)
JOIN summed AS sale ON sale.policy_key = placed.policy_key
