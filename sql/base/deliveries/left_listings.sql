-- The claims that hold a reserve in one listing and are missing from the next of its series. A file
-- is one listing, unless it values a claim on several days.
WITH spans AS (
    SELECT source_file, max(valuation_date) AS last_day,
        count(DISTINCT (claim_id, policy_id, valuation_date)) > count(DISTINCT (claim_id, policy_id)) AS stacked
    FROM raw_claims
    GROUP BY source_file
),

listed AS (
    SELECT line.rowid AS id, claim_key, partner_key, status, amounts, source_file, source_row,
        open_claims_only, named_open, checked, valuation_known, paid,
        -- Only their partner tells the undated files of two series apart.
        if(files.file_date IS NULL, series || partner_key, series) AS series,
        if(stacked, valuation_date, greatest(last_day, files.file_date)) AS day,
        sum(reserve) OVER (PARTITION BY claim_key, source_file, valuation_date) AS reserve
    FROM keyed_claims AS line
    JOIN files USING (source_file)
    JOIN spans USING (source_file)
),

listings AS (
    SELECT series, day, lead(day) OVER later AS next_day, lead(file) OVER later AS next_file,
        min(only_open) OVER (PARTITION BY series) AS only_open
    FROM (
        SELECT series, day, max(source_file) AS file, bool_and(is_open) AS only_open
        FROM (
            SELECT series, day, source_file, coalesce(has_word(status, 'open|ouvert|offen|abiert|apert'), false) AS is_open
            FROM listed WHERE valuation_known
            UNION ALL
            SELECT series, file_date, source_file, true FROM files
            ANTI JOIN spans USING (source_file) WHERE "table" = 'claims' AND NOT replaced
        )
        WHERE day <= getvariable('vision_end')
        GROUP BY ALL
    )
    WINDOW later AS (PARTITION BY series ORDER BY day)
),

followed AS (
    SELECT *, lead(day) OVER history AS seen_again, lead(amounts) OVER history = amounts AS unchanged
    FROM listed
    WINDOW history AS (PARTITION BY claim_key ORDER BY day, delivery_order(source_file), source_row)
)

SELECT id, partner_key, source_file, source_row, paid, reserve, status, next_day, next_file, open_claims_only,
    checked, seen_again IS NULL AS is_last, named_open, only_open,
    -- An extract of changes alone never repeats a claim that has not moved.
    avg(unchanged::INTEGER) FILTER (seen_again = next_day) OVER (PARTITION BY series) >= 0.3 AS repeats_claims
FROM followed
JOIN listings USING (series, day)
WHERE reserve <> 0 AND next_day IS NOT NULL
QUALIFY coalesce(seen_again > next_day, true)
