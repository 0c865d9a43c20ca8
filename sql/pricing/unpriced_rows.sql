-- Rows of the sales to price that could not be read, with the reason that their quote gives.
SELECT "row" AS source_row,
    'not priced: ' || string_agg(concat_ws(': ', "column", reason), '; ' ORDER BY "column") AS model
FROM rejects_sales
GROUP BY "row"
