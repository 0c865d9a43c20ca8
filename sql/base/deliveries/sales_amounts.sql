-- The sales as `delivery_profiles` reads them. A negative premium is only odd with no sale before it.
SELECT partner_key, partner, source_file, currency, coalesce(subscription_date, extract_date) AS day,
    if(transaction_type IS NULL OR NOT is_change('auto', transaction_type), premium, NULL) AS amount,
    premium < 0 AND transaction_type IS NULL AND (partner_key, policy_id) IN (
        SELECT (partner_key, policy_id) FROM ledger_policies WHERE standing = 'without_sale'
    ) AS is_negative
FROM keyed_sales
