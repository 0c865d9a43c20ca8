-- The rows of `inbox/events` that the vision uses, with their days counted from it.
SELECT event, from_date - getvariable('vision_end') AS first, to_date - getvariable('vision_end') AS last,
    partner, cover_name(cover) AS cover, country
FROM raw_events
SEMI JOIN (FROM reference_rows WHERE disposition = 'used') USING (source_file, source_row)
ORDER BY last - first, first, event, partner, cover, country
