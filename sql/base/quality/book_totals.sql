-- The base in four figures: those of cancellation, or of the whole book where it has none.
SELECT sum(policies)::BIGINT AS policies, count(*) AS partners, sum(claims)::BIGINT AS claims,
    round(sum(incurred), 2)::DOUBLE AS incurred
FROM partners HAVING count(*) > 0
UNION ALL
SELECT (SELECT sum(policies) FROM sales_profile)::BIGINT, (SELECT count(*) FROM account_partners),
    count(*) FILTER (incurred <> 0), coalesce(round(sum(incurred), 2), 0)
FROM other_claims HAVING NOT EXISTS (FROM partners)
