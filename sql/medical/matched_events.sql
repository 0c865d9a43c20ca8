-- Each event with its insured's latest row up to December of the policy year. Among the people of
-- a certificate, that is the one with the bill's birth date, or else the oldest. An event of a year
-- for which its client has no snapshot yet has no exposure either, and is told apart.
WITH found AS (
    SELECT event.*, member, snapshot_month
    FROM billed_events AS event
    LEFT JOIN members AS insured
        ON insured.client_key = event.client_key
        AND insured.certificate_id = event.certificate_id
        AND year(snapshot_date) <= policy_year
    QUALIFY row_number() OVER (
        PARTITION BY event.rowid
        ORDER BY snapshot_date DESC, (insured.birth_date = event.birth_date) IS NOT true,
            insured.birth_date NULLS LAST
    ) = 1
)

SELECT found.*,
    insured_years.member IS NOT NULL AS in_exposure,
    CASE
        WHEN snapshot_month = make_date(policy_year, 12, 1) THEN 'matched'
        WHEN found.member IS NOT NULL THEN 'earlier_snapshot'
        WHEN populations.client_key IS NOT NULL THEN 'unmatched'
        WHEN found.client_key IN (SELECT client_key FROM members)
            OR policy_year NOT IN (SELECT policy_year FROM populations) THEN 'no_snapshot'
        ELSE 'unmatched'
    END AS match
FROM found
LEFT JOIN insured_years USING (member, policy_year)
LEFT JOIN (SELECT client_key, policy_year FROM populations) AS populations
    USING (client_key, policy_year)
