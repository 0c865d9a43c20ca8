-- Net premium by partner, departure month and rates. It is earned on the day of departure.
SELECT partner, departure_month, commission_rate, broker_rate, expense_rate, profit_share_rate,
    sum(net_premium) AS net,
    coalesce(sum(net_premium) FILTER (lag >= 0), 0) AS earned
FROM sales
WHERE covered
GROUP BY ALL
