-- The premium of the $partners by month of the ledger and month of sale, each cut at the $changes
-- of terms. `day` and `sold` are the first day of the piece, for departure and for sale.
WITH daily AS (
    SELECT partner, is_annual AS annual, subscription_date, departure_date AS starts,
        if(is_annual, trip_length, 0) AS days, commission_rate, broker_rate, expense_rate,
        profit_share_rate, sum(net_premium) AS net
    FROM whole_sales
    WHERE list_contains($partners::TEXT[], partner)
    GROUP BY ALL
),
edges AS (
    SELECT first_day, lead(first_day) OVER (ORDER BY first_day) - 1 AS last_day
    FROM (
        SELECT unnest($changes::DATE[]) AS first_day
        UNION
        SELECT unnest(months_of_cover(least(min(starts), min(subscription_date)),
            (greatest(max(starts + days), max(subscription_date))
                - least(min(starts), min(subscription_date)) + 31)::INTEGER))
        FROM daily
    )
),
pieces AS (
    SELECT daily.*, risk.first_day AS day, sale.first_day AS sold,
        net::DOUBLE * (least(risk.last_day, starts + days) - greatest(risk.first_day, starts) + 1)
            / (days + 1) AS premium
    FROM daily
    JOIN edges AS risk ON risk.first_day <= starts + days AND risk.last_day >= starts
    ASOF JOIN edges AS sale ON subscription_date >= sale.first_day
)
SELECT partner, annual, strftime(day, '%Y-%m') AS month, day::TEXT AS day, sold::TEXT AS sold,
    sum(premium::DECIMAL(28, 8))::DOUBLE AS net_premium,
    sum((premium * (commission_rate + broker_rate))::DECIMAL(28, 8))::DOUBLE AS commission,
    sum((premium * broker_rate)::DECIMAL(28, 8))::DOUBLE AS brokerage,
    sum((premium * expense_rate)::DECIMAL(28, 8))::DOUBLE AS expenses,
    sum((premium * profit_share_rate)::DECIMAL(28, 8))::DOUBLE AS shared_premium
FROM pieces
GROUP BY ALL
ORDER BY ALL
