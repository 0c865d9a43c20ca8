-- Rows read as snapshots that look like something else, with the cost that they stand to lose.
WITH steps AS (
    SELECT *, coalesce(paid, 0) AS now,
        lag(paid) OVER history AS before,
        lag(reserve) OVER history - coalesce(reserve, 0) AS released,
        lag(transaction_id) OVER history AS last_transaction,
        year(lag(valuation_date) OVER history) < year(valuation_date) AS new_year,
        lag(source_file) OVER history AS last_file
    FROM claim_versions
    WHERE row_shape = 'auto' AND version IN ('latest', 'superseded') AND paid_this_period IS NULL
    WINDOW history AS (PARTITION BY claim_key, currency ORDER BY place)
),

followed AS (
    SELECT *,
        CASE
            WHEN new_year AND now >= 0 AND now < before - 0.01 THEN 'restarts'
            WHEN now < 0 OR now < before - 0.01 THEN 'falls'
            WHEN now > 0 AND released = now THEN 'releases'
            WHEN transaction_id <> last_transaction THEN 'transactions'
        END AS sign
    FROM steps
    WHERE before > 0 OR now < 0
)

-- Among many totals that hold or rise, the odd fall is a correction.
SELECT partner_key, claim_name AS key, source_file, source_row,
    coalesce(last_file, source_file) AS kept_file, abs(coalesce(nullif(before, 0), now)) AS amount,
    sign
FROM followed
WINDOW partner AS (PARTITION BY partner_key), file AS (PARTITION BY partner_key, source_file)
QUALIFY sign IS NOT NULL AND (
    count(sign) OVER partner >= 0.1 * count(*) OVER partner
    OR count(sign) OVER file >= greatest(0.1 * count(*) OVER file, 3)
)
UNION ALL
SELECT partner_key, claim_name, source_file, source_row, kept_file,
    -- Monthly extracts repeat the same lines, which are at stake once.
    if(valuation_date = max(valuation_date) OVER (PARTITION BY claim_key), abs(source_incurred), 0),
    if(version = 'duplicate', 'twins', 'repeated')
FROM claim_versions
WHERE row_shape = 'auto' AND version IN ('duplicate', 'conflicting_duplicate')
    AND delivery = delivery_of(kept_file)
