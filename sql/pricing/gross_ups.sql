-- What takes each row to quote from its cost to its price.
SELECT source_row, is_annual,
    (1 + tax_rate) / nullif(greatest(1 - commission_rate - broker_rate - expense_rate, 0), 0) AS gross_up
FROM rated_sales
