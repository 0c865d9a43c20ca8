-- The claim rows that the vision may see.
SELECT *,
    coalesce(cover_name(cover), 'cancellation') AS cover_key,
    cover_key = 'cancellation' AS on_cancellation,
    delivered_incurred(paid, reserve, reserve_movement) AS source_incurred,
    delivery_of(source_file) AS delivery,
    row_shape = 'movements' AS adds,
    hash(coalesce(paid, 0), coalesce(reserve, 0), coalesce(reserve_movement, 0), coalesce(fees, 0),
        coalesce(recoveries, 0)) AS amounts
FROM raw_claims
WHERE declaration_date <= getvariable('vision_end') AND valuation_date <= getvariable('vision_end')
