-- Each departed month's matched cancellations, as they cost and at today's penalties.
SELECT partner, lag, sum(incurred)::DOUBLE AS matched_cost,
    sum((incurred::DOUBLE * coalesce(to_current_scale, 1))::DECIMAL(18, 6))::DOUBLE AS restated_cost
FROM policies
LEFT JOIN restated_claims USING (policy_key)
GROUP BY ALL
ORDER BY ALL
