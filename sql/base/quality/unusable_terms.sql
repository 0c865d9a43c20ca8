-- The first cover, penalty, rate change or event whose figures cannot be meant, with its remedy.
WITH dated AS (
    SELECT source_file, source_row, valid_from, valid_to FROM raw_covers
    UNION ALL SELECT source_file, source_row, valid_from, valid_to FROM raw_penalties
),

faults (source_file, source_row, fault) AS (
    SELECT source_file, source_row, 'valid_to: it is before valid_from. Correct one of the two.'
    FROM dated WHERE valid_to < valid_from
    UNION ALL
    SELECT source_file, source_row, CASE
        WHEN "limit" <= 0 THEN 'limit: it must be above zero. Leave it empty for no limit.'
        WHEN excess_amount < 0 THEN 'excess_amount: it is negative. Leave it empty for no excess.'
        WHEN excess_rate >= 1 THEN 'excess_rate: it would leave nothing to pay. Write 0.1 or 10%.'
    END
    FROM raw_covers
    UNION ALL
    SELECT source_file, source_row,
        'rate_change: it must lie between -100% and +200%. Write 0.3 or 30% for a rise of 30%.'
    FROM raw_rate_changes WHERE rate_change <= -1 OR rate_change >= 2
    UNION ALL
    SELECT source_file, source_row, 'to_date: it is before from_date. Correct one of the two.'
    FROM raw_events WHERE to_date < from_date
)

FROM faults
SEMI JOIN (FROM reference_rows WHERE disposition = 'used') USING (source_file, source_row)
WHERE fault IS NOT NULL
ORDER BY ALL
LIMIT 1
