-- Net premium of the single trips with cancellation cover, by partner and departure month.
SELECT partner, departure_month, sum(net_premium) AS net
FROM sales
WHERE covered
GROUP BY ALL
