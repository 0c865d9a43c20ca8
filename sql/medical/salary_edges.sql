-- Quantiles of the known salaries.
SELECT coalesce(list_sort(list_distinct(quantile_disc(round(salary)::DOUBLE, $shares))), []) AS edges
FROM members
WHERE salary > 0
