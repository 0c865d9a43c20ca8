-- The claims of one file whose valuation date is missing or comes too early.
SELECT
    count(*) FILTER (NOT valuation_known) AS undated,
    count(*) FILTER (valuation_date < declaration_date) AS early
FROM file_rows
