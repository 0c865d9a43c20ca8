-- The snapshot that stands for each client's insureds in a policy year: that year's December, or
-- else its latest earlier one. A client with neither a fresh snapshot nor an event has left.
WITH latest AS (
    SELECT client_key, policy_year, months, max(snapshot_month) AS snapshot_month
    FROM (SELECT DISTINCT client_key, snapshot_month FROM members)
    JOIN observed_years ON year(snapshot_month) <= policy_year
    GROUP BY ALL
)

SELECT latest.*
FROM latest
LEFT JOIN (SELECT DISTINCT client_key, policy_year, true AS active FROM billed_events)
    USING (client_key, policy_year)
QUALIFY active OR year(snapshot_month) = max(year(snapshot_month)) OVER (PARTITION BY policy_year)
