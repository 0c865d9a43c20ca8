-- The policy of a claim whose number several have: that of its departure, or else the one at risk
-- closest to its date. A claim that names no partner takes one only where no other's comes near.
WITH shared AS (
    SELECT sale.*, coalesce(reused.number, policy_id) AS number, reused.number IS NOT NULL AS is_reused
    FROM named_sales AS sale
    LEFT JOIN reused_policies AS reused USING (partner_key, policy_id)
    WHERE NOT id_is_unique
),

candidates AS (
    SELECT line.source_file, line.source_row, sale.partner_key, sale.policy_id,
        coalesce(occurrence_date, declaration_date) AS day,
        CASE
            WHEN line.departure_date = sale.departure_date THEN -1000
            WHEN day < sale.subscription_date THEN 10000 + (sale.subscription_date - day)
            WHEN day < sale.departure_date THEN if(on_cancellation, 0, 1000)
            ELSE greatest(day - sale.departure_date - coalesce(trip_length, 0), 0)
        END AS days_off
    FROM claim_lines AS line
    JOIN shared AS sale
        ON sale.number = line.policy_id AND coalesce(lower(line.partner) = sale.partner_key, true)
    WHERE line.partner IS NULL OR is_reused
),

nearest AS (
    SELECT source_file, source_row, partner_key, min(days_off) AS days_off,
        arg_min(policy_id, (days_off, policy_id)) AS policy_id
    FROM candidates
    GROUP BY ALL
)

SELECT source_file, source_row, partner_key, policy_id
FROM nearest
WINDOW rivals AS (PARTITION BY source_file, source_row ORDER BY days_off)
QUALIFY row_number() OVER rivals = 1 AND coalesce(lead(days_off) OVER rivals - days_off >= 60, true)
