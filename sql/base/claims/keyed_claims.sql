-- Every visible claim row, with the claim that it belongs to.
WITH owned AS (
    SELECT line.*, coalesce(lower(line.partner), sale.partner_key) AS own_partner
    FROM claim_lines AS line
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

-- Two covers at one valuation are two lines of a claim; otherwise a new cover is a correction,
-- except among payments.
covers AS (
    SELECT *,
        min(cover_key) OVER valuation <> max(cover_key) OVER valuation AS several_covers
    FROM named
    WINDOW valuation AS (
        PARTITION BY partner_key, claim_name, if(adds, NULL, (valuation_date, source_file))
    )
)

SELECT * EXCLUDE (own_partner, several_covers),
    policy_key(partner_key, concat_ws(chr(31), claim_name, if(
        bool_or(several_covers) OVER (PARTITION BY partner_key, claim_name), cover_key, NULL
    ))) AS claim_key,
    hash(policy_id, declaration_date, amounts, transaction_id, cover_key,
        coalesce(currency, getvariable('currency'))) AS content
FROM covers
