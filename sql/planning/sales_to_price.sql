-- The drawn sales, moved by whole years into the 12 months after the vision.
WITH moved AS (
    SELECT *, to_years(
        1 + floor(date_diff('month', subscription_date, $vision_end::DATE) / 12)::INTEGER
    ) AS "mix:move"
    FROM mix_source
)
SELECT * EXCLUDE ("mix:move") REPLACE (
        (subscription_date + "mix:move")::DATE AS subscription_date,
        (departure_date + "mix:move")::DATE AS departure_date
    )
FROM moved
