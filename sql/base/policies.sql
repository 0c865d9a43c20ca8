-- The policy base, whose columns `PolicyBase` describes. It is a view, so that a new claims
-- extract does not rewrite millions of sales.
SELECT sale.* EXCLUDE (currency, covered, is_annual, left_out, held_out, trip_cost_rule),
    coalesce(claim.implied_trip_cost, sale.rated_trip_cost) AS trip_cost,
    if(claim.implied_trip_cost IS NULL, sale.trip_cost_rule, 'penalty') AS trip_cost_rule,
    coalesce(claim.incurred > claim.event_incurred, false)::INTEGER AS claims,
    coalesce(claim.paid, 0) AS paid,
    coalesce(claim.reserve, 0) AS reserve,
    coalesce(claim.incurred - claim.event_incurred, 0) AS incurred,
    coalesce(claim.event_incurred, 0) AS event_incurred,
    claim.declaration_date,
    claim.cancellation_window,
    coalesce(sale.left_out, partners.reason, 'in_scope') AS disposition,
    sale.left_out IS NULL AND partners.reason IS NULL AS for_fitting,
    if(coalesce(claim.held_out, sale.held_out), 'test', 'train') AS sample
FROM sales AS sale
LEFT JOIN policy_claims AS claim ON claim.policy_key = sale.policy_key
LEFT JOIN partners ON partners.partner = sale.partner
WHERE sale.covered
