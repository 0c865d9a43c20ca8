-- A missing subscription date is the departure less the partner's mean booking window, and no
-- later than the extract that lists the policy.
SELECT current_sales.*
    EXCLUDE (transaction_id, transaction_type, transaction_date, row_shape)
    REPLACE (
        coalesce(subscription_date, least(
            departure_date - coalesce(
                getvariable('usual_windows')['partners'][partner_key],
                getvariable('usual_windows')['portfolio']
            ),
            extract_date
        )) AS subscription_date
    ),
    subscription_date IS NULL AS subscription_missing,
    coalesce(policy_count, 1) AS row_policies
FROM current_sales
