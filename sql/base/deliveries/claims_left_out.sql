-- The claim rows that are flagged as deleted, and those of a delivery that another replaces. A deleted
-- claim loses its earlier valuations too, unless its file lists it again; a payment goes alone.
WITH deleted AS (
    FROM withdrawn_claims AS gone
    WHERE coalesce(valuation_date, '-infinity') <= getvariable('vision_end')
        AND source_file NOT IN (SELECT source_file FROM files WHERE replaced)
        AND (row_shape = 'movements' OR NOT EXISTS (
            FROM delivered_claims AS live
            WHERE live.claim_id = gone.claim_id AND live.source_file = gone.source_file
                AND coalesce(lower(live.partner) = lower(gone.partner), true)
        ))
),

copies AS (
    SELECT claim.source_file, claim.source_row
    FROM delivered_claims AS claim
    SEMI JOIN deleted AS gone
        ON gone.claim_id = claim.claim_id
        AND coalesce(lower(gone.partner) = lower(claim.partner), true)
        AND coalesce(gone.policy_id = claim.policy_id, true)
        AND coalesce(gone.cover = claim.cover, true)
        AND coalesce(gone.transaction_id = claim.transaction_id,
            claim.row_shape <> 'movements' OR (gone.valuation_date, gone.paid) = (claim.valuation_date, claim.paid))
        AND delivery_of(gone.source_file) <> delivery_of(claim.source_file)
        AND (coalesce(gone.valuation_date, 'infinity'), coalesce(gone.file_date, '-infinity'), delivery_order(gone.source_file))
            > (claim.valuation_date, coalesce(claim.file_date, '-infinity'), delivery_order(claim.source_file))
)

SELECT source_file, source_row, partner, currency, delivered_incurred(paid, reserve, reserve_movement), 'deleted'
FROM withdrawn_claims
WHERE coalesce(valuation_date, '-infinity') <= getvariable('vision_end')
UNION ALL
SELECT source_file, source_row, partner, currency, delivered_incurred(paid, reserve, reserve_movement),
    if(replaced, 'replaced_delivery', 'deleted')
FROM delivered_claims
JOIN files USING (source_file)
WHERE replaced OR (source_file, source_row) IN (SELECT (source_file, source_row) FROM copies)
