-- The countries of the policies, before rare ones are pooled.
SELECT DISTINCT coalesce(country_code, 'unknown') AS country FROM policies ORDER BY country
