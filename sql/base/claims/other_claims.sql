-- One row per claim outside the single-trip cancellation figures, at its latest valuation. One on
-- an annual policy belongs to the month in which it occurred, which stands for its trip.
WITH placed AS (
    SELECT claim.*, sale.policy_key AS sale_key, coalesce(sale.is_annual, false) AS is_annual,
        sale.trip_length,
        CASE
            WHEN sale.is_annual THEN greatest(sale.departure_date, date_trunc('month', least(
                coalesce(occurrence_date, declaration_date), sale.departure_date + sale.trip_length
            ))::DATE)
            ELSE coalesce(sale.departure_date, booked_departure)
        END AS starts
    FROM valued_claims AS claim
    LEFT JOIN claimed_sales AS sale USING (partner_key, policy_id)
    WHERE version = 'latest' AND NOT on_cancellation
)
SELECT claim_key, claim_id, cover_key AS cover, is_annual, sale_key,
    if(is_annual, policy_month_key(sale_key, starts), sale_key) AS policy_key,
    account_partners.partner, declaration_date,
    coalesce(occurrence_date, if(is_annual, declaration_date,
        least(declaration_date, starts + coalesce(trip_length, 0) // 2))) AS occurrence_date,
    occurrence_date IS NULL AS occurrence_assumed,
    starts AS departure_date, strftime(starts, '%Y-%m') AS departure_month,
    date_diff('month', starts, getvariable('vision_end'))::INTEGER AS lag,
    abnormal(starts) AS abnormal,
    reporting_paid AS paid, reporting_reserve AS reserve, incurred, handler, source_file, source_row
FROM placed
JOIN account_partners USING (partner_key)
ORDER BY claim_key
