-- Claims with a cost, by partner and by how they matched a policy.
SELECT partner, segment, match, count(*) AS claims, sum(incurred) AS incurred,
    count(*) / sum(count(*)) OVER (PARTITION BY partner) AS share
FROM (SELECT * REPLACE (if(by_dates, 'placed_by_date', match) AS match) FROM claims)
WHERE incurred <> 0
GROUP BY partner, segment, match
ORDER BY partner, match
