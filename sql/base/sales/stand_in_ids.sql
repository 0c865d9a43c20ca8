-- A sale without an identifier is known by its content. Twins in one file are two policies;
-- the same row in another file is the same policy. Summary rows that have no number, or share a
-- master number, are known by what they sum, so that a corrected total replaces the earlier one.
WITH summed AS (
    SELECT *, is_refund(row_shape, premium, transaction_type) AS refund,
        md5((lower(partner), lower(product_code), departure_date, country, currency, entity)::TEXT) AS scope
    FROM raw_sales
    WHERE policy_count IS NOT NULL
),

shared AS (
    SELECT lower(partner) AS partner_key, policy_id
    FROM summed
    WHERE NOT refund AND NOT is_change(row_shape, transaction_type) AND row_shape <> 'lines'
        AND coalesce(subscription_date <= getvariable('sold_by'), true)
    GROUP BY partner_key, policy_id
    HAVING max(policy_count) > 1 AND (policy_id IS NULL OR count(DISTINCT (scope, subscription_date)) > 1)
),

known_by AS (
    SELECT source_file, source_row, coalesce(summed.policy_id, '(none)') AS number, refund,
        md5((scope, subscription_date)::TEXT) AS content
    FROM summed
    SEMI JOIN shared ON partner_key IS NOT DISTINCT FROM lower(partner)
        AND shared.policy_id IS NOT DISTINCT FROM summed.policy_id
)

SELECT source_file, source_row,
    number || ' ' || content || '-' || row_number() OVER (
        PARTITION BY source_file, number, content, refund ORDER BY source_row
    ) AS stand_in_id
FROM (
    FROM known_by
    UNION ALL
    SELECT source_file, source_row, '(none)', false,
        md5((lower(partner), lower(product_code), subscription_date, departure_date, return_date,
            country, trip_cost, travellers, premium, currency, entity)::TEXT)
    FROM raw_sales ANTI JOIN known_by USING (source_file, source_row)
    WHERE policy_id IS NULL
)
