-- What the tariff expects of the stable policies of the partners that are left out of fitting.
SELECT partner,
    sum((frequency * row_weight)::DECIMAL(28, 12))::DOUBLE AS claims,
    sum((frequency * severity * row_weight)::DECIMAL(18, 6))::DOUBLE AS incurred
FROM priced_policies
GROUP BY partner
ORDER BY partner
