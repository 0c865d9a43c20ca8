-- One number for each policy, on every row that the vision sees. Those that repeat are kept.
SELECT hash(partner_key, policy_id) AS candidate FROM timed_sales WHERE visible
