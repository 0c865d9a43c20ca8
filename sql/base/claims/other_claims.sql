-- One row per claim outside the single-trip cancellation figures, at its latest valuation. One on
-- an annual policy belongs to the month in which it occurred, which stands for its trip.
-- So does one with no policy row and no date of departure.
WITH placed AS (
    SELECT claim.* EXCLUDE (event), sale.policy_key AS sale_key, on_annual AS is_annual,
        sale.trip_length,
        CASE
            WHEN sale.is_annual THEN greatest(sale.departure_date, date_trunc('month', least(
                coalesce(occurrence_date, declaration_date), sale.departure_date + sale.trip_length
            ))::DATE)
            WHEN on_annual THEN date_trunc('month', coalesce(occurrence_date, declaration_date))::DATE
            WHEN match = 'policy_refunded' THEN booked_departure
            ELSE coalesce(sale.departure_date, claim.departure_date, occurrence_date, declaration_date)
        END AS starts
    FROM valued_claims AS claim
    LEFT JOIN claimed_sales AS sale USING (partner_key, policy_id)
    WHERE version = 'latest' AND NOT on_cancellation
)
SELECT claim_key, claim_id, cover_key AS cover, is_annual, sale_key, by_dates,
    if(is_annual, policy_month_key(sale_key, starts), sale_key) AS policy_key,
    account_partners.partner, declaration_date,
    coalesce(occurrence_date, if(is_annual, declaration_date,
        least(declaration_date, starts + coalesce(trip_length, 0) // 2))) AS occurrence_date,
    occurrence_date IS NULL AS occurrence_assumed,
    starts AS departure_date, strftime(starts, '%Y-%m') AS departure_month,
    date_diff('month', starts, getvariable('vision_end'))::INTEGER AS lag,
    abnormal(starts) AS abnormal,
    reporting_paid AS paid, reporting_reserve AS reserve, incurred, handler, event,
    coalesce(exceptional, false) AS exceptional, source_file, source_row
FROM placed
LEFT JOIN claim_events USING (claim_key)
JOIN account_partners USING (partner_key)
ORDER BY claim_key
