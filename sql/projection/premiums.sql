-- Net premium and what is paid out of it, by partner and departure month. Premium is earned on the
-- day of departure. Sums are of decimals, so they do not depend on row order.
WITH by_rates AS (
    SELECT
        partner,
        departure_month,
        commission_rate,
        broker_rate,
        expense_rate,
        profit_share_rate,
        sum(net_premium) AS net,
        coalesce(sum(net_premium) FILTER (departure_date <= $vision_end), 0) AS earned
    FROM policies
    GROUP BY ALL
)
SELECT
    partner,
    departure_month,
    sum(net)::DOUBLE AS net_premium,
    sum(earned)::DOUBLE AS earned_premium,
    sum((net::DOUBLE * (commission_rate + broker_rate))::DECIMAL(28, 8))::DOUBLE AS commission,
    sum((net::DOUBLE * expense_rate)::DECIMAL(28, 8))::DOUBLE AS expenses,
    sum((net::DOUBLE * profit_share_rate)::DECIMAL(28, 8))::DOUBLE AS shared_premium
FROM by_rates
GROUP BY ALL
