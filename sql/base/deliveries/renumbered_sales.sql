-- The use that each row of a reused number belongs to: that of its departure, or the last sold by its date.
SELECT sale.source_file, sale.source_row,
    arg_max(use.policy_id, (
        coalesce(use.departure_date = sale.departure_date, false),
        if(use.subscription_date <= coalesce(sale.subscription_date, transaction_date, extract_date, 'infinity'),
            use.subscription_date, DATE '-infinity'),
        coalesce(use.departure_date <= sale.departure_date, true) AND NOT is_first,
        if(use.departure_date <= coalesce(sale.departure_date, 'infinity'), use.departure_date, DATE '-infinity'),
        is_first
    )) AS own_id
FROM keyed_sales AS sale
JOIN reused_policies AS use ON use.partner_key = sale.partner_key AND use.number = sale.policy_id
GROUP BY ALL
