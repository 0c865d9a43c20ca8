-- Every event, matched or not.
SELECT
    coalesce(known.client, min(event.client) OVER (PARTITION BY client_key), 'unknown') AS client,
    event, certificate_id, event_date, policy_year, bills, amount::DOUBLE AS amount, match,
    in_exposure
FROM matched_events AS event
LEFT JOIN (SELECT DISTINCT client_key, client FROM profiles) AS known USING (client_key)
ORDER BY ALL
