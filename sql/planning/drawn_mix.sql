-- The drawn sales with their stratum's totals, and the latest charges of their product. Those
-- `kept` make a smaller draw of the same kind.
SELECT policy_key, sale.partner, segment, spelling AS product_code, country_code AS country,
    sale.currency, ['trip', 'no trip cost', 'no cancellation', 'annual'][sale.kind] AS business,
    booking_window_band, cents / 100 AS sale_trip_cost, trip_cost_rule, fx_rate,
    net_premium / row_weight AS net_premium,
    sale.step::DOUBLE AS step, stratum, stratum_policies, stratum_trip_cost, stratum_premium,
    covered, is_annual AS annual, product_of(sale.product_code) AS product_key, trip_length,
    date_diff('month', $vision_end, departure_date) AS month, day(departure_date) AS first_day,
    greatest(date_diff('month', subscription_date, departure_date), 0) AS lead,
    policy_key = stratum OR is_drawn(policy_key, row_weight, $kept / partner_sold) AS kept,
    drawn_for(row_weight, "mix:share") AS drawn_for, drawn_for(row_weight, $kept / partner_sold) AS kept_for,
    charges[2] AS tax_rate, charges[3] AS commission_rate, charges[4] AS broker_rate,
    charges[5] AS expense_rate, charges[6] AS profit_share_rate
FROM mix_sales AS sale
JOIN drawn_keys USING (policy_key)
JOIN mix_cells AS cell
    ON (sale.partner, sale.product_code, sale.currency, sale.kind, sale.step, sale.notice)
        IS NOT DISTINCT FROM
        (cell.partner, cell.product_code, cell.currency, cell.kind, cell.step, cell.notice)
    AND sale.rated_country = cell.rated_country
ORDER BY sale.partner, spelling, sale.currency, sale.kind, cents, policy_key
