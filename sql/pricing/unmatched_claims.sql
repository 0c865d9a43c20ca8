-- Claims that match no policy. `weight` leaves out those on sales that are still to be delivered.
SELECT claims.*, coalesce(unmatched_weight, 1)::DOUBLE AS weight
FROM claims
LEFT JOIN developed_cells USING (partner, lag)
WHERE match <> 'merged' AND NOT exceptional
