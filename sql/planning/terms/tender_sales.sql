-- A tender's sample as the sales of a new partner. A missing trip cost is the sample's own mean.
SELECT * REPLACE (
        getvariable('tender_partner') AS partner,
        getvariable('tender_segment') AS segment,
        coalesce(
            known_trip_cost,
            sum(known_trip_cost::DOUBLE * row_policies) OVER ()
                / sum(row_policies) FILTER (known_trip_cost IS NOT NULL) OVER (),
            rated_trip_cost
        ) AS rated_trip_cost
    ),
    policy_key('', source_row::TEXT) AS policy_key,
    premium::DOUBLE / (1 + getvariable('tender_tax_rate')) AS net_premium,
    fx_rate::DOUBLE AS "mix:fx_rate", row_policies::BIGINT AS row_weight
FROM tender_rows
WHERE (source_premium > 0 OR NOT getvariable('tender_has_prices')) AND row_policies > 0
