-- Counts behind the warnings on claims.
SELECT count_if(assumed) AS currency_assumed, sum(incurred) FILTER (assumed) AS cost,
    max(valuation_date) FILTER (valuation_known) AS last_valuation,
    (
        SELECT count(DISTINCT claim_id) FROM raw_claims
        WHERE declaration_date <= getvariable('vision_end') AND claim_id IS NOT NULL
            AND claim_id NOT IN (SELECT claim_id FROM claim_lines WHERE claim_id IS NOT NULL)
    ) AS valued_later
FROM (
    SELECT *, currency IS NULL AND policy_currency <> claim_currency AND source_cost <> 0
        AND disposition IN ('merged', 'other_cover') AS assumed
    FROM valued_claims
)
