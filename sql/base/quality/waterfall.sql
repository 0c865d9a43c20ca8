-- From all policies sold to those fit to model: what each step removes, per partner and in all.
-- A book with no single trip to cancel fits no such model, and has no row.
WITH steps AS (
    SELECT unnest(names) AS step, generate_subscripts(names, 1) AS position
    FROM (SELECT ['sold'] || if((SELECT bool_or(is_annual) FROM sales_profile), ['annual_policy'], []) || [
        'no_cancellation_cover', 'product_unknown', 'premium_missing',
        'negative_booking_window', 'country_missing', 'abnormal_period',
        'partner_unmatched_claims', 'partner_without_claims'
    ] || ARRAY(
        SELECT DISTINCT reason FROM partners
        WHERE reason IN ('claims_placed_by_date', 'uncounted_totals') ORDER BY ALL
    ) || ['in_scope'] AS names)
),

cells AS (
    SELECT partner, lower(product_code) AS product, disposition, policies, premium
    FROM policy_totals
    UNION ALL
    SELECT partner_profiles.partner, product_key,
        if(is_annual, 'annual_policy', 'no_cancellation_cover'), policies, premium
    FROM sales_profile
    JOIN partner_profiles USING (partner_key)
    LEFT JOIN product_periods USING (product_period)
    WHERE NOT covered
),

placed AS (
    SELECT cells.*, position AS leaves_at FROM cells JOIN steps ON step = disposition
)

SELECT if(grouping(partner) = 1, 'global', 'partner') AS level, coalesce(partner, 'all') AS scope,
    position, step,
    count(DISTINCT product) FILTER (step IN ('sold', disposition)) AS products,
    coalesce(sum(policies) FILTER (step IN ('sold', disposition)), 0)::BIGINT AS policies,
    coalesce(sum(premium) FILTER (step IN ('sold', disposition)), 0) AS premium,
    count(DISTINCT product) FILTER (leaves_at > position OR disposition = 'in_scope')
        AS products_left,
    coalesce(sum(policies) FILTER (leaves_at > position OR disposition = 'in_scope'), 0)::BIGINT
        AS policies_left,
    coalesce(sum(premium) FILTER (leaves_at > position OR disposition = 'in_scope'), 0)
        AS premium_left
FROM placed
CROSS JOIN steps
WHERE EXISTS (FROM policy_totals)
GROUP BY GROUPING SETS ((partner, position, step), (position, step))
ORDER BY level, scope, position
