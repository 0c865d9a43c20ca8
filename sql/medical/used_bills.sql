-- The bills that the vision knows, once each.
SELECT bill.*, CASE WHEN refund THEN 'refund' WHEN bill.amount = 0 THEN 'nil' END AS set_apart
FROM bill_lines AS bill
JOIN versions ON versions."table" = 'bills' AND versions.id = bill.rowid
WHERE version = 'used'
