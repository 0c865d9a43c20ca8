-- Every sale, with each summary row in its parts.
FROM stored_sales ANTI JOIN summary_parts USING (policy_key)
UNION ALL BY NAME
FROM summary_parts
