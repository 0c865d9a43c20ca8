-- Sales with the keys that other tables join on. Names and codes match whatever their case.
SELECT raw_sales.* EXCLUDE (extract_date, cover_start, cover_end, destination)
        REPLACE (coalesce(stand_in_id, policy_id) AS policy_id),
    cover_start IS NOT NULL AS is_annual,
    destination AS trip_destination,
    coalesce(lower(partner), 'unknown') AS partner_key,
    lower(product_code) AS product_key,
    coalesce(extract_date, file_date) AS extract_date
FROM raw_sales
LEFT JOIN stand_in_ids USING (source_file, source_row)
