-- The claim rows that are no claim's latest, and the money that is in no claim's cost. A row added
-- to its claim has no amount here, and money from outside `paid` and `reserve` is negative.
-- The row that closes a claim is in no file, so the one before it is counted in its place.
WITH counted AS (
    SELECT *, closes OR coalesce(lead(closes AND version = 'latest') OVER history, false) AS uncounted
    FROM matched_claims JOIN claim_balances USING (claim_key, place)
    WINDOW history AS (PARTITION BY claim_key ORDER BY place)
),

parts (partner_key, currency, disposition, rows, amount, routine) AS (
    SELECT coalesce(lower(partner), 'unknown'), currency, 'after_vision', 1,
        delivered_incurred(paid, reserve, reserve_movement), true
    FROM raw_claims WHERE greatest(declaration_date, valuation_date) > getvariable('vision_end')
    UNION ALL
    SELECT partner_key, currency, version, 1, source_incurred,
        NOT same_date AND NOT (adds AND version = 'conflicting_duplicate')
    FROM claim_versions WHERE version IN ('duplicate', 'conflicting_duplicate')
    UNION ALL
    SELECT partner_key, currency,
        CASE
            WHEN NOT (paid_stands OR reserve_stands) THEN 'superseded'
            ELSE if(row_shape = 'lines', 'added_line', 'added_movement')
        END, 1, 0, true
    FROM counted WHERE version <> 'latest' AND NOT uncounted
    UNION ALL
    SELECT partner_key, currency, part.name, 0, part.amount, part.name <> 'void_reserve'
    FROM (
        SELECT partner_key, currency, unnest([
            {'name': 'superseded', 'amount': replaced},
            {'name': 'brought_forward', 'amount': -brought_forward},
            {'name': 'fees', 'amount': if(version = 'latest', -fees_to_date, 0)},
            {'name': 'recoveries', 'amount': if(version = 'latest', recovered, 0)},
            {'name': 'void_reserve', 'amount': if(version = 'latest', void_reserve, 0)}
        ]) AS part
        FROM counted
    )
    WHERE part.amount <> 0
)

SELECT partner_key, currency, disposition, sum(rows)::BIGINT AS rows, sum(amount) AS amount, routine
FROM parts
GROUP BY ALL
