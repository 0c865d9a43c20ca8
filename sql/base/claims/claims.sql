-- One row per cancellation claim at its latest valuation.
SELECT claim_key, claim_id, policy_key, partners.partner, partners.segment, match, by_dates,
    declaration_date, occurrence_date,
    booked_departure AS departure_date,
    strftime(booked_departure, '%Y-%m') AS departure_month,
    date_diff('month', booked_departure, getvariable('vision_end'))::INTEGER AS lag,
    abnormal(booked_departure) AS abnormal,
    valuation_date, reporting_paid AS paid, reporting_reserve AS reserve, valued_claims.incurred,
    status, handler, claim_events.event, coalesce(exceptional, false) AS exceptional, source_file, source_row
FROM valued_claims
LEFT JOIN claim_events USING (claim_key)
JOIN partners USING (partner_key)
WHERE version = 'latest' AND on_cancellation
ORDER BY claim_key
