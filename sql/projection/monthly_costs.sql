-- What each month added to the cost and the number of claims, by partner, departure month and
-- subscription month. Months are counted back from the vision; a claim with no policy has no
-- subscription month.
WITH claimed AS (
    SELECT policy_key, subscription_date
    FROM policies
    WHERE policy_key IN (SELECT policy_key FROM cancellations)
)
SELECT
    partner,
    lag,
    exceptional,
    date_diff('month', subscription_date, $vision_end) AS months_since_sale,
    date_diff('month', month_end, $vision_end) AS months_ago,
    count(*) FILTER (month_end = last_day(known_date) AND cancellations.incurred > 0) AS claims,
    sum(moved.paid)::DOUBLE AS paid,
    sum(moved.incurred)::DOUBLE AS incurred
FROM cost_movements AS moved
JOIN cancellations USING (cancellation_key)
LEFT JOIN claimed USING (policy_key)
GROUP BY ALL
ORDER BY ALL
