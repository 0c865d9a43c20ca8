-- Insured years and their events, by policy year and factors.
WITH counted AS (
    SELECT member, policy_year, count(*) AS events FROM matched_events GROUP BY ALL
)

SELECT policy_year, policy_year - birth_year AS age,
    profiles.* EXCLUDE (member, client_key, birth_year),
    sum(months) / 12 AS insured_years, coalesce(sum(events), 0)::BIGINT AS events
FROM insured_years
JOIN profiles USING (member)
LEFT JOIN counted USING (member, policy_year)
GROUP BY ALL
ORDER BY ALL
