-- The deliveries in which a partner's paid to date falls on several claims, and by a fifth in all.
WITH valued AS (
    SELECT claim_key, partner_key, valuation_date, currency, sum(paid) AS paid, max(source_file) AS source_file
    FROM claim_versions
    WHERE row_shape IN ('auto', 'snapshots', 'lines') AND version IN ('latest', 'superseded', 'added')
    GROUP BY ALL
),

steps AS (
    SELECT *, lag(paid) OVER (PARTITION BY claim_key, currency ORDER BY valuation_date) AS before FROM valued
)

SELECT partner, source_file, count_if(paid < before) AS claims, sum(greatest(before - paid, 0)) AS fall
FROM steps
JOIN account_partners USING (partner_key)
JOIN files USING (source_file)
WHERE before > 0 AND paid IS NOT NULL AND NOT checked
    -- Those are asked about already.
    AND partner_key NOT IN (SELECT partner_key FROM signs WHERE sign IN ('falls', 'restarts'))
GROUP BY ALL
HAVING claims >= 3 AND fall >= 0.2 * sum(before)
ORDER BY ALL
