-- Each row that counts, matched to its policy. The exchange rate is that of the declaration date,
-- so a claim that has not moved keeps its cost, whether extracts are full or incremental.
WITH counted AS (
    SELECT line.* REPLACE (coalesce(part_id, policy_id) AS policy_id), coalesce(by_dates, false) AS by_dates
    FROM claim_versions AS line
    LEFT JOIN summary_claims USING (claim_key)
    WHERE version IN ('latest', 'superseded', 'added')
),

-- A partner with no single trip has no claim on one.
annual_only AS (SELECT partner_key FROM sales_profile GROUP BY ALL HAVING bool_and(is_annual)),

ledgers AS (SELECT claim_key FROM counted WHERE row_shape IN ('movements', 'lines')),

-- A payment, or a second traveller's line, need not repeat what is known of the claim.
completed AS (
    SELECT * REPLACE (
        if(adds, min(declaration_date) OVER history, declaration_date) AS declaration_date,
        last(policy_id IGNORE NULLS) OVER history AS policy_id,
        last(handler IGNORE NULLS) OVER history AS handler,
        last(occurrence_date IGNORE NULLS) OVER history AS occurrence_date,
        last(departure_date IGNORE NULLS) OVER history AS departure_date,
        if(adds, last(currency IGNORE NULLS) OVER history, currency) AS currency,
        if(adds, last(status IGNORE NULLS) OVER history, status) AS status
    )
    FROM counted SEMI JOIN ledgers USING (claim_key)
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
    UNION ALL
    FROM counted ANTI JOIN ledgers USING (claim_key)
),

matched AS (
    SELECT coalesce(sale.is_annual, annual_only.partner_key IS NOT NULL) AS on_annual,
        line.* REPLACE (on_cancellation AND NOT on_annual AS on_cancellation),
        CASE
            WHEN sale.covered THEN 'merged'
            WHEN refunded.policy_id IS NOT NULL THEN 'policy_refunded'
            WHEN line.policy_id IS NOT NULL THEN 'mismatch'
            ELSE 'not_merged'
        END AS match,
        if(sale.covered, sale.policy_key, NULL) AS policy_key,
        if(sale.covered, sale.departure_date,
            coalesce(refunded.departure_date, line.departure_date, line.declaration_date))
            AS booked_departure,
        sale.country,
        sale.subscription_date,
        sale.cost_is_a_mean,
        coalesce(sale.currency, refunded.currency) AS policy_currency,
        coalesce(
            line.currency,
            if(getvariable('claim_currency') = 'policy', policy_currency, NULL),
            getvariable('currency')
        ) AS claim_currency
    FROM completed AS line
    LEFT JOIN claimed_sales AS sale USING (partner_key, policy_id)
    LEFT JOIN refunded_sales AS refunded USING (partner_key, policy_id)
    LEFT JOIN annual_only ON annual_only.partner_key = line.partner_key
)

SELECT matched.*, if(claim_currency = getvariable('currency'), 1, fx.rate) AS fx_rate
FROM matched
LEFT JOIN daily_rates AS fx ON fx.currency = claim_currency AND fx.day = declaration_date
