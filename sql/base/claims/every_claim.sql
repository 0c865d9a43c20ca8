-- The claims of every line, at their latest valuation.
SELECT *, 'cancellation' AS cover, false AS is_annual FROM claims
UNION ALL BY NAME
FROM other_claims
