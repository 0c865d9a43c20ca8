-- Each product's covers and their terms, for the sales of a period.
SELECT lower(product_code) AS product_key, cover_name(cover) AS cover,
    coalesce(valid_from, DATE '0001-01-01') AS valid_from,
    coalesce(valid_to, DATE '9999-12-31') AS valid_to,
    premium_share, excess_amount, excess_rate, "limit"
FROM raw_covers
SEMI JOIN (FROM reference_rows WHERE "table" = 'covers' AND disposition = 'used')
    USING (source_file, source_row)
ORDER BY ALL
