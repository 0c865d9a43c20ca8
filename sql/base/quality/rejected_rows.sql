-- The rows that could not be read, whatever their table.
SELECT 'sales' AS "table", * FROM rejects_sales
UNION ALL SELECT 'claims', * FROM rejects_claims
UNION ALL SELECT 'products', * FROM rejects_products
UNION ALL SELECT 'fx_rates', * FROM rejects_fx_rates
UNION ALL SELECT 'penalties', * FROM rejects_penalties
UNION ALL SELECT 'price_bands', * FROM rejects_price_bands
UNION ALL SELECT 'covers', * FROM rejects_covers
UNION ALL SELECT 'rate_changes', * FROM rejects_rate_changes
UNION ALL SELECT 'events', * FROM rejects_events
