-- The variance of a cover's cost per unit of that cost: the mean claim, weighted by its size.
SELECT cover,
    sum((incurred::DOUBLE ** 2)::DECIMAL(38, 4))::DOUBLE / sum(incurred)::DOUBLE AS size
FROM other_claims
WHERE incurred > 0
GROUP BY ALL
ORDER BY ALL
