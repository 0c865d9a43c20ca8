-- The policies whose identifier some claim names.
SELECT partner_key, policy_id, covered, departure_date, country, currency,
    policy_key(partner_key, policy_id) AS policy_key,
    count(*) OVER (PARTITION BY policy_id) = 1 AS id_is_unique
FROM converted_sales
WHERE policy_id IN (SELECT policy_id FROM claim_lines)
