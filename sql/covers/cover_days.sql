-- The covers' `daily_sales`. A partner's extracts hold all its products, so they share its days of sale.
SELECT kind, partner, true AS covered, day, events, squares
FROM daily_sales
SEMI JOIN cover_partners USING (partner)
WHERE kind = 'sales' AND is_annual = getvariable('annual')
UNION ALL
SELECT 'departures', partner, true, departure_date, sum(row_policies)::BIGINT, NULL
FROM exposed_sales
WHERE NOT abnormal
GROUP BY ALL
