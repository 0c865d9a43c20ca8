-- Per day, the transactions of one table and a digest of what became known. A row that repeats
-- the version before it is no news, so a full extract only adds what it changes.
WITH lines AS NOT MATERIALIZED (FROM dated_rows WHERE "table" = getvariable('table')),

known AS (
    SELECT happened, dated, drawn_up, happened AS known_on, content
    FROM lines ANTI JOIN subjects USING (subject)
    UNION ALL
    SELECT happened, dated, drawn_up,
        if(row_number() OVER versions = 1, happened, greatest(happened, drawn_up)),
        nullif(content, lag(content) OVER versions)
    FROM lines SEMI JOIN subjects USING (subject)
    WINDOW versions AS (PARTITION BY subject ORDER BY drawn_up NULLS FIRST, content)
),

cells AS (
    SELECT happened, drawn_up, known_on, count_if(dated) AS transactions, sum(content) AS digest
    FROM known GROUP BY ALL
)

SELECT day, sum(transactions)::BIGINT AS transactions, bool_or(covers) AS covers,
    coalesce(sum(digest), 0) AS digest
FROM (
    SELECT happened AS day, transactions, transactions > 0 AS covers, 0 AS digest FROM cells
    UNION ALL SELECT drawn_up, 0, transactions > 0, 0 FROM cells
    UNION ALL SELECT known_on, 0, false, digest FROM cells
)
GROUP BY day
ORDER BY day
