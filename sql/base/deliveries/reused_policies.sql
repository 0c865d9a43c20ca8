-- Each use of a policy number that stands for several policies. A sale with other dates is another
-- policy once the trip before it is over, or where most such rows of its file are; an annual one,
-- once the cover before it has ended. The first use keeps the number, so that no later one moves it.
WITH repeated AS (
    FROM timed_sales
    WHERE visible AND hash(partner_key, policy_id) IN (FROM sale_hashes)
        AND subscription_date IS NOT NULL AND departure_date IS NOT NULL
),

sold AS (
    SELECT partner_key, policy_id, subscription_date, departure_date, min(partner) AS partner,
        max(coalesce(return_date, departure_date)) AS ends, bool_or(is_annual) AS is_annual,
        min(source_file) AS source_file
    FROM repeated
    SEMI JOIN (
        SELECT partner_key, policy_id FROM repeated GROUP BY ALL HAVING min(departure_date) < max(departure_date)
    ) USING (partner_key, policy_id)
    WHERE NOT is_refund('auto', premium, transaction_type) AND NOT is_change('auto', transaction_type)
    GROUP BY partner_key, policy_id, subscription_date, departure_date
),

compared AS (
    SELECT *, lag(departure_date) OVER uses IS NULL AS is_first,
        subscription_date > lag(subscription_date) OVER uses AND departure_date <> lag(departure_date) OVER uses
            AS other_dates,
        if(is_annual, departure_date >= lag(ends) OVER uses,
            subscription_date > lag(ends) OVER uses AND departure_date > lag(ends) OVER uses) AS is_over
    FROM sold
    JOIN files USING (source_file)
    WINDOW uses AS (PARTITION BY partner_key, policy_id ORDER BY subscription_date, departure_date)
),

uses AS (
    FROM compared
    WINDOW file AS (PARTITION BY partner_key, source_file)
    QUALIFY is_first OR reuses_numbers IS NOT false AND (is_over OR other_dates AND (
        reuses_numbers OR count_if(is_over) OVER file >= greatest(count_if(other_dates) OVER file / 2, 2)
    ))
)

SELECT partner_key, partner, policy_id AS number, subscription_date, departure_date, source_file, is_first,
    if(is_first, policy_id, policy_id || ' (' || departure_date || ')') AS policy_id,
    reuses_numbers IS NULL AND NOT is_first AS inferred
FROM uses
QUALIFY count(*) OVER (PARTITION BY partner_key, uses.policy_id) > 1
ORDER BY ALL
