-- The partners and covers that a contract or a treaty may name: those of the whole inbox, so that
-- an early vision does not refuse the terms of a later partner.
SELECT 'partner' AS kind, partner AS name
FROM (SELECT DISTINCT partner FROM raw_sales UNION SELECT DISTINCT partner FROM raw_claims)
WHERE partner IS NOT NULL
UNION
SELECT 'cover', coalesce(cover_name(cover), 'cancellation')
FROM (SELECT DISTINCT cover FROM raw_claims UNION SELECT cover FROM raw_covers UNION SELECT NULL)
ORDER BY ALL
