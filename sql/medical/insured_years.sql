-- One row per person and policy year in which they are insured.
SELECT member, policy_year, months
FROM members
JOIN populations USING (client_key, snapshot_month)
QUALIFY certificate_id IS NULL OR snapshot_date = max(snapshot_date) OVER (
    PARTITION BY client_key, certificate_id, policy_year
)
