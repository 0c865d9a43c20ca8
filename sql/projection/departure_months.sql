-- How many policies each departure month holds, and how many outside abnormal periods.
SELECT lag, count(*) AS policies, count(*) FILTER (NOT abnormal) AS normal_policies
FROM policies
GROUP BY lag
ORDER BY lag
