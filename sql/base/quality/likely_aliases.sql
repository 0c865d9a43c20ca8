-- Partners whose unmatched claims name another's policies. Numbers that both count from 1 match
-- by chance, so it takes nearly all of them.
WITH unmatched AS (
    SELECT partner_key, policy_id, departure_date, incurred,
        count(*) OVER (PARTITION BY partner_key) AS claims
    FROM valued_claims
    WHERE disposition = 'mismatch' AND partner_key <> 'unknown'
)

SELECT own.partner, other.partner AS other, count(*) AS found, unmatched.claims,
    sum(unmatched.incurred) AS cost
FROM unmatched
JOIN claimed_sales AS sale
    ON sale.policy_id = unmatched.policy_id AND sale.partner_key <> unmatched.partner_key
    AND coalesce(sale.departure_date = unmatched.departure_date, true)
JOIN partners AS own ON own.partner_key = unmatched.partner_key
JOIN account_partners AS other ON other.partner_key = sale.partner_key
GROUP BY own.partner, other.partner, unmatched.claims, own.policies
HAVING found >= 0.7 * unmatched.claims AND (found >= 3 OR own.policies = 0)
ORDER BY ALL
