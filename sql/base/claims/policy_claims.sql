-- A policy is cancelled once: its claim files are summed.
WITH summed AS (
    SELECT partner_key, policy_key, country, cost_is_a_mean, subscription_date, booked_departure,
        sum(reporting_paid)::DECIMAL(18, 6) AS paid,
        sum(reporting_reserve)::DECIMAL(18, 6) AS reserve,
        sum(incurred)::DECIMAL(18, 6) AS incurred,
        coalesce(sum(incurred) FILTER (exceptional), 0)::DECIMAL(18, 6) AS event_incurred,
        min(declaration_date) AS declaration_date,
        (booked_departure - min(coalesce(occurrence_date, declaration_date)))::INTEGER
            AS cancellation_window
    FROM valued_claims
    LEFT JOIN claim_events USING (claim_key)
    WHERE disposition = 'merged'
    GROUP BY partner_key, policy_key, country, cost_is_a_mean, subscription_date, booked_departure
),

-- The step of the most specific penalty scale. At its minimum amount a penalty is no percentage.
penalised AS (
    SELECT summed.*,
        if(cost_is_a_mean AND penalty_rate > 0 AND incurred > greatest(minimum_amount, 0),
            incurred / penalty_rate, NULL)::DECIMAL(18, 6) AS implied_trip_cost
    FROM summed
    LEFT JOIN penalty_scales AS scale
        ON coalesce(scale.partner_key = summed.partner_key, scale.partner_key IS NULL)
        AND coalesce(scale.country = summed.country, scale.country IS NULL)
        AND subscription_date BETWEEN valid_from AND valid_to
        AND scale.min_days_before <= greatest(cancellation_window, 0)
    QUALIFY row_number() OVER (
        PARTITION BY policy_key
        ORDER BY scale.partner_key NULLS LAST, scale.country NULLS LAST, valid_from DESC,
            min_days_before DESC
    ) = 1
)

-- Claims are few, so their share of the test sample is dealt out exactly, partner by partner.
SELECT *,
    row_number() OVER (
        PARTITION BY incurred > event_incurred,
            date_diff('month', booked_departure, getvariable('vision_end')) >= getvariable('stable_lag')
        ORDER BY partner_key, policy_key
    ) AS turn,
    floor(turn * getvariable('test_share') + 1e-9) > floor((turn - 1) * getvariable('test_share') + 1e-9)
        AS held_out
FROM penalised
