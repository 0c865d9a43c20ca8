-- The sales whose identifier some claim names.
SELECT sales.*, partner_key, count(*) OVER (PARTITION BY policy_id) = 1 AS id_is_unique
FROM sales
JOIN (SELECT partner, partner_key FROM partner_profiles) USING (partner)
WHERE policy_id IN (SELECT policy_id FROM claim_lines)
