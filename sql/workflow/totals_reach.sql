-- Whether totals speak for the vision's month, whatever day they are dated: the latest sales are a
-- month's summary rows, or the book is of master policies alone and one is in force.
SELECT coalesce(
    bool_or(policy_count > 1 AND last_day(subscription_date) = $vision_end)
    OR bool_and(cover_start IS NOT NULL) AND bool_or(policy_count > 1 AND return_date >= $vision_end),
    false
)
FROM raw_sales
WHERE subscription_date <= $vision_end
