-- The share of each policy year between the months of the first and the last event. Bills that all
-- bear the same day of the year are yearly totals, and cover whole years.
WITH span AS (
    SELECT min(event_date) AS first_day, max(event_date) AS last_day,
        count(DISTINCT strftime(event_date, '%m-%d')) = 1 AS yearly_totals
    FROM billed_events
),

years AS (
    SELECT DISTINCT policy_year, make_date(policy_year, $year_start_month, 1) AS start
    FROM billed_events
)

SELECT policy_year,
    if(yearly_totals, 12,
        least(date_diff('month', start, last_day), 11)
        - greatest(date_diff('month', start, first_day), 0) + 1
    ) AS months
FROM years, span
