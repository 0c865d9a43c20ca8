-- By partner and day from the vision: the trips that depart, and the change in annual policies in force.
WITH moves (partner, annual, day, policies) AS (
    SELECT partner, false, day, events FROM daily_sales WHERE kind = 'departures' AND NOT is_annual
    UNION ALL
    SELECT partner, true, unnest([departure_date, departure_date + trip_length + 1]),
        unnest([row_policies, -row_policies])
    FROM sales_groups WHERE is_annual
)
SELECT partner, annual, day - getvariable('vision_end') AS day, sum(policies)::DOUBLE AS policies
FROM moves
GROUP BY ALL
ORDER BY ALL
