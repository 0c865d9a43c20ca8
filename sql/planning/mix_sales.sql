-- What a price list can tell of a sale. Its trip cost is in its own currency, on a step of round
-- amounts. Its `notice` is there because risk varies most with it, so the draw must follow it.
-- It also keeps the free policies apart.
-- Each value is worked out in a layer of its own, or DuckDB would repeat it at every use.
WITH sales AS (
    SELECT policy_key, partner, segment, product_code, country AS rated_country, country_code,
        coalesce(currency, getvariable('currency')) AS currency, booking_window_band,
        trip_cost_rule, departure_date, trip_length, covered, is_annual, row_weight,
        if(net_premium > 0, (booking_window >= 21)::TINYINT + (booking_window >= 90)::TINYINT, -1) AS notice,
        CASE WHEN is_annual THEN 4 WHEN NOT covered THEN 3 WHEN trip_cost_band = 'unknown' THEN 2
            ELSE 1 END AS kind,
        "mix:fx_rate" AS fx_rate, net_premium, rated_trip_cost::DOUBLE / "mix:fx_rate" AS amount,
        subscription_date, tax_rate, commission_rate, broker_rate, expense_rate, profit_share_rate
    FROM mix_source
),

costed AS (
    SELECT *, CASE
        WHEN kind > 1 THEN 0
        WHEN amount < 10000 THEN greatest(floor(100 * amount + 0.5), 1)
        ELSE 100 * floor(amount + 0.5)
    END::BIGINT AS cents
    FROM sales
)

SELECT *, step_of(cents) AS step FROM costed
