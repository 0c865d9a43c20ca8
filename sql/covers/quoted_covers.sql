-- The covers of every product, sold yet or not, with the days of sale that carry them.
SELECT product_key, cover, carried_from::TEXT, carried_to::TEXT FROM product_covers
UNION
SELECT product_key, cover, '0001-01-01', '9999-12-31'
FROM covers ANTI JOIN product_covers USING (product_key, cover)
ORDER BY ALL
