-- Premium by partner, product and month, once for each cover that the product carries, with that
-- cover's stated share if any: as sold, or else as on $terms_of. An annual policy's premium is
-- spread and earned day by day.
WITH sold AS (
    SELECT partner, product_key, covered, is_annual AS annual,
        coalesce($terms_of::DATE, if(
            EXISTS (FROM covers WHERE year(valid_from) > 1 OR year(valid_to) < 9999),
            subscription_date, DATE '2000-01-01'
        )) AS sold_on,
        is_recent(partner, is_annual, subscription_date, departure_date + trip_length, $sold_since) AS recent,
        if(is_annual, departure_date, date_trunc('month', departure_date)::DATE) AS starts,
        if(is_annual, trip_length, 0) AS days,
        commission_rate + broker_rate AS commission_rate, broker_rate, expense_rate,
        profit_share_rate, on_level,
        sum(row_policies)::BIGINT AS policies, sum(rated_trip_cost) AS trip_cost, sum(net_premium) AS net
    FROM at_todays_rates('sales_groups')
    GROUP BY ALL
),
monthly AS (
    SELECT *, starts + days AS ends, greatest(month, starts) AS first_day,
        (least(last_day(month), ends) - first_day + 1) / (days + 1) AS part,
        (net::DOUBLE * part)::DECIMAL(28, 8) AS premium
    FROM (SELECT *, unnest(months_of_cover(starts, days)) AS month FROM sold)
),
grouped AS (
    SELECT partner, product_key, covered, annual, sold_on, recent, strftime(month, '%Y-%m') AS month,
        sum((policies * part)::DECIMAL(28, 8))::DOUBLE AS policies,
        coalesce(sum(trip_cost), 0)::DOUBLE AS trip_cost,
        sum(premium)::DOUBLE AS net_premium,
        sum((premium::DOUBLE * on_level)::DECIMAL(28, 8))::DOUBLE AS on_level_premium,
        sum((premium::DOUBLE * commission_rate)::DECIMAL(28, 8))::DOUBLE AS commission,
        sum((premium::DOUBLE * broker_rate)::DECIMAL(28, 8))::DOUBLE AS brokerage,
        sum((premium::DOUBLE * expense_rate)::DECIMAL(28, 8))::DOUBLE AS expenses,
        sum((premium::DOUBLE * profit_share_rate)::DECIMAL(28, 8))::DOUBLE AS shared_premium
    FROM monthly
    GROUP BY partner, product_key, covered, annual, sold_on, recent, month
),
blocks AS (
    SELECT row_number() OVER (ORDER BY partner, product_key, covered, annual, sold_on, recent, month)
        AS block, *
    FROM grouped
),
carried AS (
    SELECT block, 'cancellation' AS cover FROM blocks WHERE covered
    UNION ALL
    SELECT block, cover
    FROM blocks JOIN product_covers USING (partner, product_key)
    WHERE is_annual = annual AND sold_on BETWEEN carried_from AND carried_to
)
SELECT blocks.* EXCLUDE (sold_on), carried.cover, terms.premium_share
FROM blocks
LEFT JOIN carried USING (block)
LEFT JOIN cover_shares AS terms
    ON terms.product_key = blocks.product_key AND terms.cover = carried.cover
    AND sold_on BETWEEN terms.valid_from AND terms.valid_to
ORDER BY block, carried.cover
