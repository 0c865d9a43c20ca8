-- Each override, and whether the vision uses it. Those of one vision apply selections first.
WITH given AS (
    SELECT partner, cover_name(cover) AS cover, replace(kind, ' ', '_') AS kind, value, reason, author,
        strftime(COLUMNS('(from|to)_(month|vision)'), '%Y-%m') AS '\0', source_file, source_row
    FROM raw_overrides
)
SELECT *,
    CASE
        WHEN from_vision > $vision THEN 'after_vision'
        WHEN to_vision < $vision AND to_vision >= from_vision THEN 'expired'
        -- Sent again in another file, perhaps with an end; twins in one file are two overrides.
        WHEN source_file <> first(source_file) OVER copies THEN 'duplicate'
        ELSE 'used'
    END AS disposition
FROM given
WINDOW copies AS (
    PARTITION BY lower(partner), cover, kind, value, from_month, to_month, from_vision
    ORDER BY to_vision NULLS LAST, source_file DESC
)
UNION ALL BY NAME
SELECT 'rejected' AS disposition FROM rejects_overrides
ORDER BY from_vision, kind NOT IN ('ultimate', 'loss_ratio'), kind = 'add', from_month, to_month,
    lower(partner), value, source_file, source_row
