-- Every claim with the day on which it occurred, and where. Policies that share their dates of sale
-- and departure may be one party, which is no event however large it is.
WITH tags AS (
    SELECT claim_key, arg_max(event, place) AS tag FROM matched_claims WHERE event IS NOT NULL GROUP BY ALL
)
SELECT claim_key, account_partners.partner, cover_key AS cover, on_annual AS annual, tag,
    coalesce(sale.policy_key, claim_key) AS policy,
    if(sale.row_part = 0 AND NOT on_annual,
        policy_key(partner_key, sale.subscription_date::TEXT || sale.departure_date::TEXT), claim_key) AS party,
    least(occurrence_date, declaration_date) - getvariable('vision_end') AS day,
    declaration_date - least(occurrence_date, declaration_date) AS delay,
    coalesce(sale.departure_date, claim.departure_date, occurrence_date, declaration_date)
        - getvariable('vision_end') AS departure,
    if(by_dates, NULL, sale.country) AS country, if(by_dates, NULL, trip_destination) AS destination,
    incurred > 0 AS costs, abnormal(coalesce(sale.departure_date, booked_departure)) AS abnormal
FROM valued_claims AS claim
JOIN account_partners USING (partner_key)
LEFT JOIN claimed_sales AS sale USING (partner_key, policy_id)
LEFT JOIN tags USING (claim_key)
WHERE version = 'latest'
ORDER BY claim_key
