-- Changes with any cell of the sales in the policy base, whatever the order of their rows.
SELECT sum(hash(*COLUMNS(*))) FROM sales WHERE covered
