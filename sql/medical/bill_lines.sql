-- Each row of bills, with the bill it belongs to (`key`) and its place in it (`line`). A refund may
-- quote the bill that it reverses. A row with no bill_id is known by its content.
WITH described AS (
    SELECT *,
        lower(coalesce(client, 'unknown')) AS client_key,
        coalesce(paid, 0) + coalesce(fees, 0) AS amount,
        least(paid, amount) < 0 AS refund,
        [certificate_id, service_date::VARCHAR, lower(benefit), lower(diagnosis)]::VARCHAR AS line,
        [line, amount::VARCHAR, event_id, birth_date::VARCHAR]::VARCHAR AS content
    FROM raw_bills
)

SELECT *,
    concat_ws(' / ', client_key, if(refund, 'refund', NULL), coalesce(bill_id, concat_ws(
        ' ', content,
        row_number() OVER (PARTITION BY source_file, client_key, bill_id, content ORDER BY source_row)
    ))) AS key
FROM described
