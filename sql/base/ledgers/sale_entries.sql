-- The ledger's rows as the vision knows them, each once. `dropped` is empty where a row counts.
WITH timed AS (
    SELECT movement.*,
        CASE
            WHEN opens THEN timed_sales.visible
            WHEN movement.extract_date > getvariable('vision_end')
                AND getvariable('late_extracts') = 'wait' THEN false
            ELSE coalesce(known_on <= getvariable('vision_end'), true)
        END AS visible
    FROM sale_movements AS movement
    JOIN timed_sales USING (source_file, source_row)
),

-- Until its first movement is known, a policy is read as if it never had one.
seen AS (
    SELECT *,
        hash(subscription_date, departure_date, abs(premium), abs(trip_cost), transaction_date)
            AS content,
        if(transaction_id IS NULL, hash(content, refund, refunds_above),
            hash(transaction_id, refund, follows)) AS signature
    FROM timed
    QUALIFY bool_or(visible AND in_ledger) OVER (PARTITION BY partner_key, policy_id)
        OR adds AND NOT visible OR in_ledger
),

-- Equal rows of one file are two transactions, unless their identifier says that they are one.
numbered AS (
    SELECT *,
        if(transaction_id IS NULL OR row_shape = 'lines',
            row_number() OVER (twins ORDER BY content, source_file, source_row),
            dense_rank() OVER (twins ORDER BY content)) AS twin,
        row_number() OVER (
            PARTITION BY partner_key, policy_id
            ORDER BY NOT opens, known_on NULLS FIRST, adds, extract_date NULLS FIRST,
                file_date NULLS FIRST, delivery_order(source_file), source_row
        ) AS place
    FROM seen
    WINDOW twins AS (PARTITION BY partner_key, policy_id, visible, delivery, signature)
),

restated AS (
    SELECT *,
        content <> first(content) OVER (
            PARTITION BY partner_key, policy_id, visible, signature, twin
            ORDER BY extract_date DESC NULLS LAST, delivery_order(source_file) DESC
        ) AS outdated,
        if(row_shape = 'lines' AND NOT adds, min(place) OVER (
            PARTITION BY partner_key, policy_id, adds, delivery, extract_date
        ), place) AS statement,
        bool_or(adds) OVER (PARTITION BY partner_key, policy_id, visible ORDER BY place) AS moved
    FROM numbered
),

repeated AS (
    SELECT *,
        row_number() OVER (
            PARTITION BY partner_key, policy_id, visible, signature, twin ORDER BY outdated, place
        ) > 1 AS seen_before
    FROM restated
),

-- A full extract that lists the sale again, unchanged, does not undo its refund.
sifted AS (
    SELECT *,
        moved AND row_shape <> 'snapshots'
            AND bool_and(seen_before) OVER (PARTITION BY partner_key, policy_id, statement) AS copy
    FROM repeated
),

-- The latest snapshot, or set of lines, replaces all that came before it.
based AS (
    SELECT *,
        max({
            'statement': statement, 'date': extract_date, 'content': content, 'premium': premium,
            'file': source_file, 'row': source_row
        }) FILTER (visible AND NOT adds AND NOT copy) OVER policy AS kept,
        coalesce(
            arg_max(currency, place) FILTER (visible AND NOT refund AND NOT copy) OVER policy,
            arg_max(currency, place) FILTER (visible) OVER policy
        ) AS policy_currency
    FROM sifted
    WINDOW policy AS (PARTITION BY partner_key, policy_id)
)

SELECT * EXCLUDE (content, signature, twin, outdated, statement, moved, seen_before, copy),
    CASE
        WHEN NOT visible THEN 'after_vision'
        WHEN copy THEN if(outdated, 'conflicting_duplicate', 'duplicate')
        WHEN statement < kept.statement THEN CASE
            WHEN adds THEN 'superseded'
            WHEN content = kept.content THEN 'duplicate'
            WHEN extract_date IS NOT DISTINCT FROM kept.date THEN 'conflicting_duplicate'
            ELSE 'superseded'
        END
        WHEN currency <> policy_currency THEN 'other_currency'
    END AS dropped
FROM based
