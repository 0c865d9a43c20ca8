-- The names in the side tables that this vision does not know, each at its first row, with those
-- that it could have been. A listed product that nobody has sold yet may be any partner's.
WITH lines AS (
    SELECT source_file, source_row, product_code, cover_name(cover) AS cover FROM raw_covers
    UNION ALL BY NAME SELECT source_file, source_row, partner, product_code FROM raw_rate_changes
    UNION ALL BY NAME SELECT source_file, source_row, partner FROM raw_penalties
    UNION ALL BY NAME SELECT source_file, source_row, product_code FROM raw_price_bands
    UNION ALL BY NAME SELECT source_file, source_row, partner, cover_name(cover) AS cover FROM raw_events
),

cells AS (
    SELECT "table", source_file, source_row, kind, name,
        if(kind = 'product_code', seller, NULL) AS owner
    FROM (
        SELECT lines.*, "table", account_partners.partner AS seller
        FROM lines
        JOIN reference_rows USING (source_file, source_row)
        LEFT JOIN account_partners ON partner_key = lower(lines.partner)
        WHERE disposition = 'used'
    ) UNPIVOT (name FOR kind IN (partner, product_code, cover))
),

known (kind, name, owner) AS (
    SELECT 'partner', partner, NULL FROM account_partners
    UNION SELECT 'cover', cover, NULL FROM other_claims
    UNION SELECT 'cover', 'cancellation', NULL FROM sales_profile WHERE covered OR is_annual
    UNION SELECT 'product_code', product_code, partner FROM product_totals WHERE product_key NOT NULL
    UNION SELECT 'product_code', product_code, NULL
    FROM product_periods ANTI JOIN product_totals USING (product_key)
),

unknown AS (
    SELECT kind, min(cells.name) AS name, owner, count(*) AS rows,
        min({'file': source_file, 'row': source_row}) AS place
    FROM cells
    ANTI JOIN known ON known.kind = cells.kind AND lower(known.name) = lower(cells.name)
        AND coalesce(known.owner = cells.owner, true)
    GROUP BY "table", kind, lower(cells.name), owner
)

SELECT place.file, place.row, kind, name, rows, owner, ARRAY(
    SELECT DISTINCT known.name FROM known
    WHERE known.kind = unknown.kind AND coalesce(known.owner = unknown.owner, true)
) AS known
FROM unknown
ORDER BY 1, 2, 3
