-- The sales whose number some claim names, in any of its uses.
SELECT sales.*, partner_key, count(*) OVER (PARTITION BY coalesce(number, policy_id)) = 1 AS id_is_unique
FROM sales
JOIN (SELECT partner, partner_key FROM partner_profiles) USING (partner)
LEFT JOIN (SELECT partner_key, policy_id, number FROM reused_policies) USING (partner_key, policy_id)
WHERE policy_id IN (
    SELECT policy_id FROM claim_lines
    UNION ALL SELECT policy_id FROM reused_policies WHERE number IN (SELECT policy_id FROM claim_lines)
)
