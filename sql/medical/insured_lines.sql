-- Each row of insureds, with its certificate at that snapshot (`key`) and the person on it (`line`).
WITH described AS (
    SELECT *,
        lower(coalesce(client, 'unknown')) AS client_key,
        coalesce(birth_date::VARCHAR, '') AS line,
        [lower(gender), lower(status), lower(protection), lower(province), salary::VARCHAR,
            row(*COLUMNS('^(birth_date|extra_[0-9]+)$'))::VARCHAR]::VARCHAR AS content
    FROM raw_insureds
)

SELECT *,
    concat_ws(' / ', client_key, snapshot_date, coalesce(certificate_id, concat_ws(
        ' ', content,
        row_number() OVER (
            PARTITION BY source_file, client_key, certificate_id, content ORDER BY source_row
        )
    ))) AS key
FROM described
