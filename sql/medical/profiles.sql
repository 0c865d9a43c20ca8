-- What is known of each insured at pricing, with one spelling of each client.
SELECT member, client_key, year(birth_date) AS birth_year,
    coalesce(min(client) OVER (PARTITION BY client_key), 'unknown') AS client,
    COLUMNS('^(gender|protection|province|status|extra_[0-9]+)$'),
    if(salary > 0, len([edge FOR edge IN edges IF edge <= salary]), NULL) AS salary_band
FROM members, salary_edges
