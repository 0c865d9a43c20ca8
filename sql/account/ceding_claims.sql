-- Every claim with money on it, in its row of the ledger, as treaties need it.
SELECT claim_id, cancellation_of(every_claim) AS cancellation_key, partner, cover,
    is_annual AS annual, departure_month AS month,
    -- A claim on an annual policy is placed by its occurrence, within its month of cover.
    if(is_annual, least(greatest(occurrence_date, departure_date), last_day(departure_date)),
        departure_date)::TEXT AS day,
    coalesce(event, '') AS event, declaration_date,
    paid::DOUBLE AS paid, incurred::DOUBLE AS observed_incurred
FROM every_claim
WHERE paid <> 0 OR incurred <> 0
ORDER BY claim_key, cover
