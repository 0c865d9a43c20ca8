-- Each row of the budget, and whether the vision uses it. A row counts from its `from_vision`, or
-- else from the date in its file's name; a later one replaces a partner's whole year.
WITH given AS (
    SELECT partner, strftime(month, '%Y-%m') AS month, year AS stated_year,
        coalesce(period_of(month), year) AS year,
        net_premium::DOUBLE AS net_premium, ultimate_incurred::DOUBLE AS ultimate_incurred, loss_ratio,
        coalesce(strftime(coalesce(from_vision, file_date), '%Y-%m'), '') AS since,
        source_file, source_row
    FROM raw_budget
),
dated AS (SELECT *, since > $vision OR coalesce(year > $last_year, false) AS later FROM given)
SELECT *,
    CASE
        WHEN later THEN 'after_vision'
        WHEN since < max(since) FILTER (NOT later) OVER (PARTITION BY lower(partner), year)
            THEN 'superseded'
        WHEN source_file <> max(source_file) OVER (
            PARTITION BY lower(partner), year, month, since, net_premium, ultimate_incurred, loss_ratio
        ) THEN 'duplicate'
        ELSE 'used'
    END AS disposition
FROM dated
UNION ALL BY NAME
SELECT 'rejected' AS disposition FROM rejects_budget
ORDER BY source_file, source_row
