-- What the tariff expects of each partner's month of departure, from the drawn policies.
SELECT partner, lag,
    sum((stands_for * pure_premium)::DECIMAL(18, 6))::DOUBLE AS tariff_cost,
    sum((stands_for * frequency)::DECIMAL(28, 12))::DOUBLE AS tariff_claims
FROM priced_policies
GROUP BY ALL
ORDER BY ALL
