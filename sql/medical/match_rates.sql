-- Events and their cost by outcome of the matching, for each client and for all.
SELECT if(grouping(client) = 1, 'all', client) AS client, match,
    count(*) AS events, sum(amount::DECIMAL(38, 6))::DOUBLE AS amount,
    count(*) / sum(count(*)) OVER same_client AS share_of_events,
    sum(amount::DECIMAL(38, 6)) / sum(sum(amount::DECIMAL(38, 6))) OVER same_client AS share_of_amount
FROM events
GROUP BY GROUPING SETS ((events.client, match), (match))
WINDOW same_client AS (PARTITION BY events.client)
ORDER BY events.client NULLS FIRST, match
