-- One disposition per row of the small tables. Rows with one key are versions of each other: the
-- latest file dated by the vision wins, or else the earliest file.
WITH lines AS (
    SELECT 'products' AS "table", [lower(product_code), valid_from::TEXT] AS key,
        valid_from AS starts, NULL::DECIMAL(18, 6) AS amount, file_date, source_file, source_row,
        hash(*COLUMNS(* EXCLUDE (product_code, file_date, source_file, source_row))) AS content
    FROM raw_products
    UNION ALL
    SELECT 'fx_rates', [currency, date::TEXT], date, NULL, file_date, source_file, source_row,
        hash(rate)
    FROM raw_fx_rates
    UNION ALL
    SELECT 'penalties', [lower(partner), country, min_days_before::TEXT, valid_from::TEXT],
        valid_from, NULL, file_date, source_file, source_row,
        hash(penalty_rate, minimum_amount, valid_to)
    FROM raw_penalties
    UNION ALL
    SELECT 'price_bands', [lower(product_code), country, premium::TEXT], NULL, premium,
        file_date, source_file, source_row, hash(trip_cost_from, trip_cost_to)
    FROM raw_price_bands
    UNION ALL
    SELECT 'covers', [lower(product_code), cover_name(cover), valid_from::TEXT], valid_from, NULL,
        file_date, source_file, source_row,
        hash(premium_share, excess_amount, excess_rate, "limit", valid_to)
    FROM raw_covers
    UNION ALL
    SELECT 'rate_changes', [lower(partner), lower(product_code), effective_date::TEXT],
        effective_date, NULL, file_date, source_file, source_row, hash(rate_change)
    FROM raw_rate_changes
    UNION ALL
    SELECT 'events', [lower(event), lower(partner), cover_name(cover), country], from_date, NULL,
        file_date, source_file, source_row, hash(from_date, to_date)
    FROM raw_events
),

ranked AS (
    SELECT *,
        row_number() OVER versions AS version,
        first({'date': file_date, 'content': content, 'file': source_file, 'row': source_row})
            OVER versions AS kept
    FROM lines
    WINDOW versions AS (
        PARTITION BY "table", key
        ORDER BY
            if(file_date > getvariable('vision_end'), file_date, NULL) NULLS FIRST,
            file_date DESC NULLS LAST, delivery_order(source_file) DESC, content, source_row
    )
)

SELECT "table", array_to_string(key, ' / ') AS key, amount, source_file, source_row,
    kept.file AS kept_file, kept.row AS kept_row,
    CASE
        WHEN starts > getvariable('vision_end') THEN 'after_vision'
        WHEN version = 1 THEN 'used'
        WHEN file_date > getvariable('vision_end') THEN 'after_vision'
        WHEN content = kept.content THEN 'duplicate'
        WHEN file_date IS NOT DISTINCT FROM kept.date THEN 'conflicting_duplicate'
        ELSE 'superseded'
    END AS disposition
FROM ranked
