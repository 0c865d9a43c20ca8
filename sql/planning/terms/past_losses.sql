-- Each partner's latest cancellations on stable departures, which show how losses spread.
SELECT sale.*, claim.incurred::DOUBLE AS "mix:paid"
FROM sales_with_claims AS sale
JOIN policy_claims AS claim USING (policy_key)
WHERE claim.incurred > 0 AND event_incurred = 0 AND covered AND NOT abnormal AND lag >= $stable_lag
QUALIFY row_number() OVER (PARTITION BY sale.partner ORDER BY departure_date DESC, policy_key)
    <= $per_partner
