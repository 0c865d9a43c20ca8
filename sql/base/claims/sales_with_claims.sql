-- The sales that have a claim: those named by one, and a summary row's policy for each of its own.
SELECT * EXCLUDE (partner_key, id_is_unique) FROM named_sales ANTI JOIN summary_rows USING (policy_key)
UNION ALL BY NAME
FROM summary_parts WHERE row_part > 0
