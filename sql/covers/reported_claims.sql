-- The claims of one line, those of a policy together, with the days that each took to be reported.
SELECT partner, cover, is_annual AS annual, departure_month, lag, exceptional, min(event) AS event,
    greatest(min(declaration_date) - min(occurrence_date), 0) AS delay,
    greatest($vision_end - min(least(occurrence_date, declaration_date)), 0) AS elapsed,
    sum(paid)::DOUBLE AS paid, sum(incurred)::DOUBLE AS incurred
FROM other_claims AS claim
WHERE cover = $cover AND is_annual = $annual
GROUP BY partner, cover, is_annual, departure_month, lag, exceptional, cancellation_of(claim)
ORDER BY ALL
