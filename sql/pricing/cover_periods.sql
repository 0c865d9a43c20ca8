-- The excess and limit of one cover of each product, over periods of sale that never
-- overlap. Where validities overlap, the one that started last applies.
WITH versions AS (FROM covers WHERE cover = $cover),

changes AS (
    SELECT product_key, starts,
        lead(starts - 1, 1, DATE '9999-12-31') OVER (PARTITION BY product_key ORDER BY starts) AS ends
    FROM (SELECT DISTINCT product_key, unnest([valid_from, valid_to + 1]) AS starts FROM versions)
),

periods AS (
    SELECT changes.product_key, starts::TEXT AS starts, ends::TEXT AS ends,
        nullif(excess_amount, 0)::DOUBLE AS excess_amount, nullif(excess_rate, 0) AS excess_rate,
        "limit"::DOUBLE AS "limit"
    FROM changes
    JOIN versions
        ON versions.product_key = changes.product_key AND starts BETWEEN valid_from AND valid_to
    QUALIFY row_number() OVER (
        PARTITION BY changes.product_key, changes.starts ORDER BY valid_from DESC, versions
    ) = 1
)

SELECT *,
    concat_ws(
        ', ', 'excess ' || format('{:.10g}', excess_amount),
        'excess ' || format('{:.10g}', excess_rate * 100) || '%',
        'limit ' || format('{:.10g}', "limit")
    ) AS cover_terms
FROM periods
WHERE cover_terms <> ''
ORDER BY ALL
