-- The sales whose identifier some claim names.
FROM sales WHERE policy_id IN (SELECT policy_id FROM claim_lines)
