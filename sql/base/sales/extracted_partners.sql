-- Partners that had sent a dated extract by the vision.
SELECT coalesce(list(partner_key), [])
FROM (SELECT DISTINCT partner_key FROM keyed_sales WHERE extract_date <= getvariable('vision_end'))
