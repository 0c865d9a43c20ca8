-- What each partner sells, and how many of its trips last about a year.
SELECT partner, product_of(product_code) AS product_key, min(product_code) AS product_code, covered,
    is_annual, sum(row_policies)::BIGINT AS policies, coalesce(sum(row_year_long), 0)::BIGINT AS year_long
FROM sales_groups
GROUP BY partner, product_key, covered, is_annual
ORDER BY ALL
