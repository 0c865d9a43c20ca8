-- The last 12 months' sales a year later, on which two tariffs are compared.
SELECT * REPLACE (
        (subscription_date + INTERVAL 1 YEAR)::DATE AS subscription_date,
        (departure_date + INTERVAL 1 YEAR)::DATE AS departure_date
    )
FROM policies
WHERE subscription_date >= getvariable('sold_since')
