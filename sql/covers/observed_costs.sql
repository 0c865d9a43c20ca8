-- What is declared on the other covers, by partner and month.
SELECT is_annual AS annual, cover, partner, departure_month,
    count(DISTINCT coalesce(policy_key, claim_key)) FILTER (incurred > 0) AS claims,
    sum(paid)::DOUBLE AS paid, sum(incurred)::DOUBLE AS observed_incurred
FROM other_claims
GROUP BY ALL
ORDER BY ALL
