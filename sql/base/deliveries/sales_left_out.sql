-- The sales rows that are flagged as deleted, with their copies in earlier deliveries, and the rows
-- of a delivery that another replaces. A deleted refund takes nothing from its sale.
WITH deleted AS (
    FROM withdrawn_sales
    WHERE coalesce(extract_date, file_date, '-infinity') <= getvariable('vision_end')
        AND source_file NOT IN (SELECT source_file FROM files WHERE replaced)
),

copies AS (
    SELECT sale.source_file, sale.source_row
    FROM delivered_sales AS sale
    SEMI JOIN deleted AS gone
        ON gone.policy_id = sale.policy_id
        AND coalesce(lower(gone.partner) = lower(sale.partner), true)
        AND coalesce(gone.subscription_date = sale.subscription_date, true)
        AND coalesce(sign(gone.premium) = sign(sale.premium) OR gone.premium = 0, true)
        AND coalesce(gone.transaction_id = sale.transaction_id, true)
        AND coalesce(gone.transaction_type = sale.transaction_type, true)
        AND (sale.row_shape <> 'movements' OR coalesce(gone.premium = sale.premium, true))
        AND delivery_of(gone.source_file) <> delivery_of(sale.source_file)
        AND (coalesce(gone.extract_date, gone.file_date, '-infinity'), delivery_order(gone.source_file))
            > (coalesce(sale.extract_date, sale.file_date, '-infinity'), delivery_order(sale.source_file))
)

SELECT source_file, source_row, partner, currency, premium, 'deleted' FROM deleted
UNION ALL
SELECT source_file, source_row, partner, currency, premium, if(replaced, 'replaced_delivery', 'deleted')
FROM delivered_sales
JOIN files USING (source_file)
WHERE replaced OR (source_file, source_row) IN (SELECT (source_file, source_row) FROM copies)
