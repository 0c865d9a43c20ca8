-- The destinations that keep a level of their own.
SELECT lower(trip_destination) AS destination
FROM whole_sales
GROUP BY lower(trip_destination)
QUALIFY destination IS NOT NULL AND sum(row_policies) >= $share * sum(sum(row_policies)) OVER ()
ORDER BY destination
