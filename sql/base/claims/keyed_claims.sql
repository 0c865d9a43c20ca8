-- Every visible claim row, with the claim that it belongs to.
WITH owned AS (
    SELECT line.* REPLACE (coalesce(own.policy_id, line.policy_id) AS policy_id),
        coalesce(lower(line.partner), own.partner_key, sale.partner_key) AS own_partner
    FROM claim_lines AS line
    LEFT JOIN own_policies AS own USING (source_file, source_row)
    LEFT JOIN named_sales AS sale ON sale.policy_id = line.policy_id AND sale.id_is_unique
),

-- A claim often learns its policy or partner in a later extract, and is still one claim.
named AS (
    SELECT *,
        coalesce(
            own_partner,
            if(claim_id IS NOT NULL AND min(own_partner) OVER same_id = max(own_partner) OVER same_id,
                min(own_partner) OVER same_id, NULL),
            'unknown'
        ) AS partner_key,
        coalesce(claim_id, concat_ws(' ', '(none)', policy_id, declaration_date, row_number() OVER (
            PARTITION BY claim_id, own_partner, policy_id, declaration_date, valuation_date, source_file
            ORDER BY source_incurred, paid, cover, source_row
        ))) AS claim_name
    FROM owned
    WINDOW same_id AS (PARTITION BY claim_id)
),

-- A number stands for another claim where both its policy and its date of declaration differ. A claim
-- that never names a policy is known by its date of occurrence.
subjects AS (
    SELECT named.*, reuses_numbers,
        coalesce(policy_id, if(count(policy_id) OVER number = 0, occurrence_date::TEXT, NULL)) AS subject
    FROM named
    JOIN files USING (source_file)
    WINDOW number AS (PARTITION BY partner_key, claim_name)
),

linked AS (
    SELECT *, min(declaration_date) OVER (PARTITION BY partner_key, claim_name) AS first_declared,
        CASE
            WHEN reuses_numbers THEN declaration_date
            WHEN subject IS NOT NULL AND reuses_numbers IS NULL
                THEN min(declaration_date) OVER (PARTITION BY partner_key, claim_name, subject)
        END AS subject_declared
    FROM subjects
),

told_apart AS (
    SELECT * EXCLUDE (reuses_numbers, subject, first_declared, subject_declared, opened)
        REPLACE (if(opened > first_declared, claim_name || ' (' || opened || ')', claim_name) AS claim_name)
    FROM (
        SELECT *, min(subject_declared) OVER (PARTITION BY partner_key, claim_name, declaration_date) AS opened
        FROM linked
    )
),

-- Two covers at one valuation are two lines of a claim; otherwise a new cover is a correction,
-- except among payments.
covers AS (
    SELECT *,
        min(cover_key) OVER valuation <> max(cover_key) OVER valuation AS several_covers
    FROM told_apart
    WINDOW valuation AS (
        PARTITION BY partner_key, claim_name, if(adds, NULL, (valuation_date, source_file))
    )
)

SELECT * EXCLUDE (own_partner, several_covers),
    policy_key(partner_key, concat_ws(chr(31), claim_name, if(
        bool_or(several_covers) OVER (PARTITION BY partner_key, claim_name), cover_key, NULL
    ))) AS claim_key,
    hash(policy_id, declaration_date, amounts, transaction_id, cover_key,
        coalesce(currency, getvariable('currency'))) AS content,
    false AS closes
FROM covers
