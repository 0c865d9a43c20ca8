-- A partner's claims of one month, on one cover or on all.
SELECT claim_key, claim_id, cover, declaration_date, paid, incurred, source_file, source_row
FROM every_claim
WHERE partner = getvariable('partner') AND departure_month = getvariable('month')
    AND getvariable('cover') IN (cover, 'all')
