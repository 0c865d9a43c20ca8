-- The claims on every cover, by partner and month of declaration, counted from the vision.
SELECT partner, date_diff('month', $vision_end, declaration_date) AS month, count(*) AS claims,
    sum(incurred)::DOUBLE AS incurred,
    sum((incurred::DOUBLE ** 2)::DECIMAL(38, 4))::DOUBLE AS squares
FROM every_claim
WHERE incurred > 0 AND month > -36
GROUP BY ALL
ORDER BY ALL
