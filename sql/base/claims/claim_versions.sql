-- Each row's place in its claim's history. A valuation is taken from the latest file that holds
-- it, and a movement from the first. One row stands for each valuation; the others are `added`.
WITH movements AS (
    SELECT source_file, source_row, false AS closes,
        if(transaction_id IS NULL, hash(coalesce(first_listed, valuation_date), amounts, twin),
            hash(transaction_id, twin)) AS slot,
        amounts <> first(amounts) OVER (
            PARTITION BY claim_key, slot
            ORDER BY valuation_date DESC, file_date DESC NULLS LAST, delivery_order(source_file) DESC
        ) AS outdated
    FROM claim_movements
    LEFT JOIN relisted_payments USING (source_file, source_row)
),

ranked AS (
    SELECT line.rowid AS id, claim_key, valuation_date, adds, file_date, source_file, source_row,
        first(source_file) OVER versions AS kept_file,
        first(source_row) OVER versions AS kept_row,
        file_date IS NOT DISTINCT FROM first(file_date) OVER versions AS same_date,
        row_number() OVER versions = 1 OR row_shape = 'lines' AND delivery = first(delivery) OVER versions
            AS counts,
        CASE
            WHEN adds THEN NOT outdated
            WHEN row_shape = 'lines' THEN (claim_key, valuation_date, content) IN (
                SELECT (claim_key, valuation_date, content) FROM keyed_claims
                WHERE row_shape = 'lines'
                GROUP BY claim_key, valuation_date, content HAVING count(DISTINCT delivery) > 1
            )
            ELSE content = first(content) OVER versions
        END AS agrees
    FROM keyed_claims AS line
    LEFT JOIN movements USING (source_file, source_row, closes)
    WINDOW versions AS (
        PARTITION BY claim_key, coalesce(slot, hash(valuation_date))
        ORDER BY outdated, if(adds, (valuation_date, file_date, delivery_order(source_file)), NULL),
            file_date DESC NULLS LAST, delivery_order(source_file) DESC, source_incurred DESC, content,
            occurrence_date, departure_date, status, handler, source_row
    )
),

-- A snapshot includes the movements of its own day.
placed AS (
    SELECT id, kept_file, kept_row, same_date,
        row_number() OVER history AS place,
        CASE
            WHEN NOT counts THEN if(agrees, 'duplicate', 'conflicting_duplicate')
            WHEN lead(valuation_date) OVER history IS NULL THEN 'latest'
            WHEN lead(valuation_date) OVER history > valuation_date THEN 'superseded'
            ELSE 'added'
        END AS version
    FROM ranked
    WINDOW history AS (
        PARTITION BY claim_key, counts
        ORDER BY valuation_date, NOT adds, file_date NULLS FIRST, delivery_order(source_file), source_row
    )
)

SELECT line.* EXCLUDE (content, amounts), placed.* EXCLUDE (id)
FROM keyed_claims AS line
JOIN placed ON placed.id = line.rowid
