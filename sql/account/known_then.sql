-- What today's extracts say that each month had cost by an earlier vision.
WITH valued AS (
    SELECT claim_key, arg_max(incurred, valuation_date) AS incurred,
        arg_max(paid, valuation_date) AS paid
    FROM valuations
    WHERE valuation_date <= $then
    GROUP BY ALL
)
SELECT partner, cover, is_annual AS annual, departure_month AS month,
    sum(valued.incurred)::DOUBLE AS known_then, sum(valued.paid)::DOUBLE AS paid_then
FROM every_claim JOIN valued USING (claim_key)
GROUP BY ALL
ORDER BY ALL
