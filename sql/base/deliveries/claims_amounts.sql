-- The claims as `delivery_profiles` reads them.
SELECT partner_key, partner, source_file, currency, valuation_date AS day,
    if(adds, paid, source_incurred) AS amount, amount < 0 AS is_negative
FROM claim_versions
WHERE NOT closes
