-- For `keyed_claims`: a claim that leaves a listing of open claims pays nothing more, and its reserve
-- goes on that listing's date. The row keeps the place in which the claim was last seen.
SELECT line.* REPLACE (
    next_day AS valuation_date, 'movements' AS row_shape, true AS adds, true AS closes, 'closed' AS status,
    0 AS paid, 0 AS reserve, 0 AS source_incurred, NULL AS reserve_movement, NULL AS previously_paid,
    NULL AS fees, NULL AS recoveries
)
FROM keyed_claims AS line
JOIN left_listings AS gone ON gone.id = line.rowid
WHERE open_claims_only
