-- What places each claim: its cover, its dates and the sale that it names, if there is one.
WITH latest AS (
    SELECT claim_key, partner_key, min(declaration_date) AS declaration_date,
        arg_max(COLUMNS('^(policy_id|cover_key|occurrence_date|departure_date)$'), place)
    FROM claim_versions
    WHERE version IN ('latest', 'superseded', 'added')
    GROUP BY claim_key, partner_key
)
SELECT latest.*, coalesce(occurrence_date, declaration_date) AS occurred, sale.policy_key, sale.is_annual
FROM latest
LEFT JOIN named_sales AS sale USING (partner_key, policy_id)
ANTI JOIN refunded_sales USING (partner_key, policy_id)
