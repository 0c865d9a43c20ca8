-- Each input row as a version of something: what it is about, when that happened, when this
-- version was drawn up, and what it says. Hashes are enough, since they only detect change.
-- The tables that may be ledgers each have their own query.
SELECT 'products', hash(lower(product_code), valid_from), valid_from, false, file_date,
    hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_products
UNION ALL
SELECT 'fx_rates', hash(currency, date), date, false, file_date, hash(currency, date, rate)
FROM raw_fx_rates
UNION ALL
SELECT 'penalties', hash(lower(partner), country, min_days_before, valid_from), valid_from, false,
    file_date,
    hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_penalties
UNION ALL
SELECT 'price_bands', hash(lower(product_code), country, premium), NULL, false, file_date,
    hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_price_bands
UNION ALL
SELECT 'covers', hash(lower(product_code), cover, valid_from), valid_from, false, file_date,
    hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_covers
UNION ALL
SELECT 'rate_changes', hash(lower(partner), lower(product_code), effective_date), effective_date,
    false, file_date, hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_rate_changes
UNION ALL
SELECT 'events', hash(lower(event), lower(partner), cover, country), from_date, false, file_date,
    hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_events
UNION ALL
-- Its end is an event of its own, so that ending an override outdates no earlier vision.
SELECT 'overrides', hash(day, lower(partner), cover, kind, value, from_month, to_month, from_vision), day,
    false, NULL, hash(day, *COLUMNS(* EXCLUDE (day, to_vision, file_date, source_file, source_row)))
FROM (SELECT *, unnest([from_vision, (to_vision + INTERVAL 1 MONTH)::DATE]) AS day FROM raw_overrides)
WHERE day IS NOT NULL
UNION ALL
-- No vision sees a budget beyond its next year.
SELECT 'budget', hash(lower(partner), year, month, from_vision, file_date),
    greatest(coalesce(from_vision, file_date), try(make_date(coalesce(year(month), year) - 1, 1, 1))),
    false, NULL, hash(*COLUMNS(* EXCLUDE (source_file, source_row)))
FROM raw_budget
UNION ALL
-- Terms reach a vision through its forecast, up to two years before they start.
SELECT 'contracts', hash(lower(partner), valid_from), (valid_from - INTERVAL 2 YEAR)::DATE, false,
    NULL, hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_contracts
UNION ALL
SELECT 'commission_scales', hash(lower(partner), loss_ratio, valid_from),
    (valid_from - INTERVAL 2 YEAR)::DATE, false,
    NULL, hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_commission_scales
UNION ALL
SELECT 'treaties', hash(lower(treaty), lower(partner), cover, retention, valid_from),
    (valid_from - INTERVAL 2 YEAR)::DATE, false,
    NULL, hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_treaties
UNION ALL
SELECT 'insureds', hash(lower(client), certificate_id, birth_date, snapshot_date), snapshot_date,
    true, file_date, hash(*COLUMNS(* EXCLUDE (file_date, source_file, source_row)))
FROM raw_insureds
