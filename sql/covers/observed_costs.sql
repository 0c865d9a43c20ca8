-- How many claims each other line has.
SELECT is_annual AS annual, cover,
    count(DISTINCT coalesce(policy_key, claim_key)) FILTER (incurred > 0) AS claims
FROM other_claims
GROUP BY ALL
ORDER BY ALL
