-- Rows that give way to another row of the same policy: its latest extract by the vision, or
-- else its earliest. The hash only narrows the search; versions are told apart on the real key.
WITH lines AS (
    SELECT partner_key, policy_id, currency, premium, row_shape, extract_date, file_date,
        source_file, source_row,
        hash(*COLUMNS(* EXCLUDE (
            partner, product_code, row_shape, extract_date, file_date, source_file, source_row
        ))) AS content
    FROM timed_sales
    ANTI JOIN sale_entries USING (source_file, source_row)
    WHERE visible AND hash(partner_key, policy_id) IN (FROM sale_hashes)
),

ranked AS (
    SELECT *,
        row_number() OVER versions AS version,
        first({
            'date': extract_date, 'content': content, 'premium': premium,
            'file': source_file, 'row': source_row
        }) OVER versions AS kept
    FROM lines
    WINDOW versions AS (
        PARTITION BY partner_key, policy_id
        ORDER BY
            if(extract_date > getvariable('vision_end'), extract_date, NULL) NULLS FIRST,
            extract_date DESC NULLS LAST, file_date DESC NULLS LAST, delivery_order(source_file) DESC,
            content, source_row
    )
)

SELECT partner_key, policy_id, currency, premium, row_shape, source_file, source_row,
    kept.file AS kept_file, kept.row AS kept_row, kept.premium AS kept_premium,
    extract_date IS NOT DISTINCT FROM kept.date AS same_date,
    CASE
        WHEN same_date THEN if(content = kept.content, 'duplicate', 'conflicting_duplicate')
        WHEN extract_date > getvariable('vision_end') THEN 'after_vision'
        WHEN content = kept.content THEN 'duplicate'
        ELSE 'superseded'
    END AS disposition
FROM ranked
WHERE version > 1
