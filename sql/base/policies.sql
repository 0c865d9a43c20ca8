-- The policy base: one row per policy with cancellation cover. `PolicyBase` describes the columns.
WITH joined AS (
    SELECT sale.*,
        policy_key(sale.partner_key, sale.policy_id) AS policy_key,
        abnormal(sale.departure_date) AS abnormal,
        claim.paid, claim.reserve, claim.incurred, claim.declaration_date,
        claim.cancellation_window, claim.held_out,
        if(sale.known_trip_cost IS NULL, claim.implied_trip_cost, NULL) AS implied_trip_cost,
        partners.reason AS partner_reason
    FROM rated_sales AS sale
    LEFT JOIN cancellations AS claim
        ON claim.partner_key = sale.partner_key AND claim.policy_id = sale.policy_id
    LEFT JOIN partners ON partners.partner_key = sale.partner_key
    WHERE sale.covered
)

SELECT policy_key, policy_id, partner, product_code, country_code,
    subscription_date, subscription_missing, departure_date,
    strftime(departure_date, '%Y-%m') AS departure_month,
    date_diff('month', departure_date, getvariable('vision_end'))::INTEGER AS lag,
    booking_window, trip_length, travellers, travellers_rule,
    coalesce(implied_trip_cost, rated_trip_cost) AS trip_cost,
    if(implied_trip_cost IS NULL, trip_cost_rule, 'penalty') AS trip_cost_rule,
    rated_trip_cost,
    source_premium, premium,
    converted(premium, 1 / (1 + tax_rate)) AS net_premium,
    tax_rate, commission_rate, broker_rate, expense_rate, profit_share_rate,
    coalesce(incurred > 0, false)::INTEGER AS claims,
    coalesce(paid, 0) AS paid, coalesce(reserve, 0) AS reserve, coalesce(incurred, 0) AS incurred,
    declaration_date, cancellation_window, abnormal,
    CASE
        WHEN NOT product_known THEN 'product_unknown'
        WHEN source_premium IS NULL THEN 'premium_missing'
        WHEN subscription_date > departure_date
            AND getvariable('negative_booking_window') = 'leave_out' THEN 'negative_booking_window'
        WHEN country_code IS NULL AND getvariable('missing_country') = 'leave_out'
            THEN 'country_missing'
        WHEN abnormal THEN 'abnormal_period'
        ELSE coalesce(partner_reason, 'in_scope')
    END AS disposition,
    disposition = 'in_scope' AS for_fitting,
    if(coalesce(held_out, policy_key % 1000000 < getvariable('test_share') * 1000000), 'test', 'train')
        AS sample,
    COLUMNS(lambda name: name IN getvariable('factors'))
FROM joined
