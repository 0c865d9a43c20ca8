-- Payments that may come twice from files that overlap in part, and that nothing tells apart.
SELECT partner, list(DISTINCT source_file ORDER BY source_file) AS files, sum(paid) AS paid
FROM relisted_payments
JOIN account_partners USING (partner_key)
WHERE first_listed IS NULL
GROUP BY partner
ORDER BY partner
