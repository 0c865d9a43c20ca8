-- Each summary row in parts, so that a row with a claim is always one policy: one part for each
-- claim, part -1 for its share of the test sample, and part 0 for the rest. Models weigh a part by
-- `row_weight`. Part 0 keeps the row's count and its odd cents, so that totals are exact.
WITH sizes AS (
    SELECT policy_key, row_size, coalesce(max(claim.row_part), 0) AS claimed,
        greatest(row_size - claimed, 0) AS free,
        floor(free * getvariable('test_share') + policy_key % 1000 / 1000)::BIGINT AS tested
    FROM summary_rows LEFT JOIN summary_claims AS claim USING (policy_key)
    GROUP BY policy_key, row_size
),

parts AS (
    SELECT policy_key, part::INTEGER AS "part:number",
        CASE part WHEN -1 THEN tested WHEN 0 THEN free - tested ELSE 1 END AS "part:weight",
        "part:weight" / (free + claimed) AS "part:share"
    FROM (SELECT *, unnest(range(-(tested > 0)::INTEGER, claimed + 1)) AS part FROM sizes)
),

shared AS (
    SELECT *, converted(COLUMNS('^(premium|net_premium|source_premium)$'), "part:share") AS 'part:\0'
    FROM summary_rows JOIN parts USING (policy_key)
)

SELECT COLUMNS(lambda name: name NOT LIKE 'part:%' AND name NOT IN (
        'policy_key', 'policy_id', 'row_part', 'row_weight', 'row_policies', 'held_out', 'rated_trip_cost',
        'premium', 'net_premium', 'source_premium', 'row_size'
    )),
    if("part:number" = 0, policy_key, policy_key(policy_key::TEXT, "part:number"::TEXT)) AS policy_key,
    part_of(policy_id, "part:number") AS policy_id,
    "part:number" AS row_part, "part:weight"::BIGINT AS row_weight, if("part:number" = 0, row_policies, 0) AS row_policies,
    "part:number" = -1 AS held_out,
    if(row_uncounted AND trip_cost_rule = 'stated', per_policy(rated_trip_cost, row_size), rated_trip_cost)
        AS rated_trip_cost,
    part_amount("part:number", "part:premium", premium, sum("part:premium") OVER whole) AS premium,
    part_amount("part:number", "part:net_premium", net_premium, sum("part:net_premium") OVER whole)
        AS net_premium,
    part_amount("part:number", "part:source_premium", source_premium, sum("part:source_premium") OVER whole)
        AS source_premium
FROM shared
WINDOW whole AS (PARTITION BY shared.policy_key)
