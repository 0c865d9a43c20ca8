-- The entries of each policy, added up. Its other columns take the latest value of a row that is
-- no refund, but an endorsement does not move the date of sale.
WITH summed AS (
    SELECT partner_key, policy_id,
        arg_max(COLUMNS(
            '^(partner|product_code|product_key|departure_date|return_date|country|entity|'
            || 'is_annual|trip_destination|file_date|source_file|source_row|extra_[0-9]+)$'
        ), place) FILTER (NOT refund),
        any_value(policy_currency) AS currency,
        min(subscription_date) FILTER (NOT refund) AS subscription_date,
        min(extract_date) AS extract_date,
        sum(premium) FILTER (NOT refund) AS charged,
        coalesce(sum(abs(premium)) FILTER (refund), 0) AS returned,
        arg_max(row_shape, place) FILTER (NOT refund) = 'lines' AS by_traveller,
        coalesce(arg_max(trip_cost, place) FILTER (NOT refund AND trip_cost > 0),
            arg_max(trip_cost, place) FILTER (NOT refund)) AS latest_cost,
        coalesce(arg_max(travellers, place) FILTER (NOT refund AND travellers > 0),
            arg_max(travellers, place) FILTER (NOT refund)) AS latest_travellers,
        arg_max(travellers_fallback, place) FILTER (NOT refund) AS travellers_fallback,
        sum(trip_cost) FILTER (row_shape = 'lines' AND (NOT refund OR trip_cost < 0)) AS lines_cost,
        sum(if(refund, -1, 1) * abs(coalesce(travellers, 1)))
            FILTER (row_shape = 'lines' AND (NOT refund OR trip_cost < 0)) AS lines_travellers,
        arg_max(policy_count, place) FILTER (NOT refund AND policy_count > 0) AS sold_count,
        sum(abs(policy_count)) FILTER (refund) AS refunded_count
    FROM sale_entries
    WHERE dropped IS NULL
    GROUP BY partner_key, policy_id
),

-- A refund takes its count off a summary row; where it has none of its own, its share of the premium.
counted AS (
    SELECT *,
        CASE
            WHEN returned = 0 OR sold_count IS NULL THEN sold_count
            WHEN refunded_count BETWEEN 1 AND sold_count - 1 THEN sold_count - refunded_count
            ELSE greatest(round(sold_count * (1 - returned / nullif(charged, 0))), 1)
        END::INTEGER AS policy_count,
        coalesce(policy_count / sold_count, 1) AS kept
    FROM summed
)

SELECT * EXCLUDE (
        by_traveller, latest_cost, latest_travellers, lines_cost, lines_travellers, sold_count,
        refunded_count, kept
    ),
    (charged - returned)::DECIMAL(18, 6) AS premium,
    if(by_traveller AND lines_cost > 0, lines_cost, converted(latest_cost, kept))::DECIMAL(18, 6)
        AS trip_cost,
    if(by_traveller AND lines_travellers > 0, lines_travellers, latest_travellers * kept)::INTEGER
        AS travellers,
    CASE
        WHEN departure_date IS NULL THEN 'without_sale'
        -- Lines that were rounded one by one can leave a cent or two.
        WHEN returned > 0 AND coalesce(charged, 0) - returned <= 0.02 THEN 'refunded'
        ELSE 'in_force'
    END AS standing
FROM counted
