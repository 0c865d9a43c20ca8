-- One row per cancellation: the claim files of a policy together, or a claim that matches none.
-- A claim is known from its declaration. Where later extracts of its partner still showed no cost
-- for it, it is known as many whole months later.
WITH extracts AS (
    SELECT DISTINCT partner, claim_valuations.valuation_date
    FROM claim_valuations JOIN claims USING (claim_key)
),
first_costs AS (
    SELECT claim_key, min(valuation_date) AS first_valued
    FROM claim_valuations
    WHERE incurred <> 0
    GROUP BY claim_key
),
valued AS (
    SELECT claims.*, first_valued FROM claims JOIN first_costs USING (claim_key)
),
files AS (
    SELECT
        valued.*,
        greatest(date_diff('month', declaration_date, extracts.valuation_date + 1), 0) AS months_late
    FROM valued
    ASOF LEFT JOIN extracts
        ON valued.partner = extracts.partner AND valued.first_valued > extracts.valuation_date
)
SELECT
    cancellation_of(files) AS cancellation_key,
    policy_key,
    partner,
    departure_date,
    departure_month,
    lag,
    abnormal OR exceptional AS abnormal,
    exceptional,
    min(event) AS event,
    bool_or(by_dates) AS by_dates,
    min(least(first_valued, (declaration_date + to_months(months_late::INTEGER))::DATE)) AS known_date,
    min(first_valued) AS first_valued,
    min(least(coalesce(occurrence_date, departure_date), declaration_date)) AS occurred,
    coalesce(min(handler), partner) AS handler,
    sum(paid) AS paid,
    sum(reserve) AS reserve,
    sum(incurred) AS incurred
FROM files
GROUP BY policy_key, cancellation_key, partner, departure_date, departure_month, lag, abnormal,
    exceptional
