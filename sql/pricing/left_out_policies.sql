-- The stable policies, outside abnormal periods, of the partners that no model was fitted on.
FROM stable_policies
WHERE NOT abnormal AND partner IN (SELECT unnest(getvariable('left_out')))
