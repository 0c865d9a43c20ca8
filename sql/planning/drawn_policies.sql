-- The policies drawn, by their key. `stands_for` makes the drawn trip cost of each partner's month
-- add up to the whole.
WITH drawn AS (
    SELECT *, (rated_trip_cost::DOUBLE + 1) * row_weight AS draw_size,
        least(draw_rate * draw_size, 1) AS draw_chance
    FROM to_price
    JOIN draw_rates USING (partner, lag)
    WHERE (policy_key >> 32) / 4294967296 < draw_chance
)

SELECT *,
    row_weight / draw_chance * if(bool_or(row_uncounted) OVER month, 1,
        draw_whole / sum((draw_size / draw_chance)::DECIMAL(28, 6)) OVER month::DOUBLE) AS stands_for
FROM drawn
WINDOW month AS (PARTITION BY partner, lag)
