-- The sales that carry the line in hand. A product that the vision does not know has the other
-- covers only if it is nothing else. An annual policy takes the trend of the middle of its term.
SELECT * REPLACE (departure_date + if(is_annual, trip_length // 2, 0) AS departure_date),
    pooled_destination(trip_destination) AS "cover:destination"
FROM every_sale AS sale
WHERE if(getvariable('from_sale'), covered, is_annual = getvariable('annual') AND (
    EXISTS (
        FROM carried_covers AS carried
        WHERE carried.product_key = product_of(product_code) AND carried.cover = getvariable('cover')
            AND subscription_date BETWEEN carried_from::DATE AND carried_to::DATE
    )
    OR NOT covered AND product_of(product_code) NOT IN (SELECT product_key FROM carried_covers)
))
