-- Pairs of deliveries of one date that hold the same keys: how many rows of the earlier give way, how
-- many of those differ, and how many rows it has that nothing replaces.
WITH sizes AS (SELECT source_file, count(*) AS rows FROM amounts GROUP BY source_file),

pairs AS (
    SELECT source_file, kept_file, count(*) AS shared, count_if(differs) AS differing,
        sum(count(*)) OVER (PARTITION BY source_file) AS given_way
    FROM giving_way
    GROUP BY source_file, kept_file
)

SELECT pairs.source_file, kept_file, shared, differing, (own.rows - given_way)::BIGINT AS omitted,
    shared / greatest(own.rows, kept.rows) AS overlap,
    delivery_order(pairs.source_file)[1] <> delivery_order(kept_file)[1] AS in_order,
    earlier.version_of = later.version_of AS same_name
FROM pairs
JOIN sizes AS own ON own.source_file = pairs.source_file
JOIN sizes AS kept ON kept.source_file = kept_file
JOIN files AS earlier ON earlier.source_file = pairs.source_file
JOIN files AS later ON later.source_file = kept_file
WHERE delivery_of(pairs.source_file) <> delivery_of(kept_file) AND later.replaces IS NULL
    AND earlier.file_date IS NOT DISTINCT FROM later.file_date
ORDER BY ALL
