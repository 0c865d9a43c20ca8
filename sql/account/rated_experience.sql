-- Each departed month's premium, as charged and at today's rates, and its matched cost.
SELECT policy.partner, lag,
    bool_or(abnormal) AS abnormal,
    sum(net_premium)::DOUBLE AS net_premium,
    sum((net_premium::DOUBLE * coalesce(on_level, 1))::DECIMAL(28, 6))::DOUBLE AS on_level_premium,
    sum(incurred)::DOUBLE AS matched_cost,
    sum((incurred::DOUBLE * coalesce(to_current_scale, 1))::DECIMAL(18, 6))::DOUBLE AS restated_cost
FROM policies AS policy
LEFT JOIN restated_claims USING (policy_key)
LEFT JOIN on_level_factors AS factor
    ON factor.partner = policy.partner AND sold_on = subscription_date
    AND factor.product_code IS NOT DISTINCT FROM policy.product_code
WHERE lag BETWEEN 0 AND $months - 1
GROUP BY ALL
ORDER BY ALL
