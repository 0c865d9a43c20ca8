-- Every claim with a cost, matched or not, outside abnormal periods and events. `weight` leaves out those on
-- sales that are still to be delivered.
SELECT partner, lag, incurred::DOUBLE AS cost,
    if(match = 'merged', 1, coalesce(unmatched_weight, 1))::DOUBLE AS weight
FROM claims
LEFT JOIN developed_cells USING (partner, lag)
WHERE incurred > 0 AND NOT abnormal AND NOT exceptional
ORDER BY ALL
