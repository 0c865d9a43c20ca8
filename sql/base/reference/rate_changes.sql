-- Changes of price on the sales from a date. An empty product stands for all of the partner's.
SELECT coalesce(partners.partner, change.partner) AS partner, lower(product_code) AS product_key,
    effective_date, rate_change
FROM raw_rate_changes AS change
SEMI JOIN (FROM reference_rows WHERE "table" = 'rate_changes' AND disposition = 'used')
    USING (source_file, source_row)
LEFT JOIN account_partners AS partners ON partners.partner_key = lower(change.partner)
ORDER BY ALL
