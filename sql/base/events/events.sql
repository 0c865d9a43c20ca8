-- Each event, once for each cover and scope that it has claims in.
SELECT event::TEXT AS event, source::TEXT AS source, cover::TEXT AS cover, partner::TEXT AS partner,
    country::TEXT AS country,
    getvariable('vision_end') + first::INTEGER AS from_date, getvariable('vision_end') + last::INTEGER AS to_date,
    ended::BOOLEAN AS ended, times_usual::DOUBLE AS times_usual, share::DOUBLE AS share
FROM event_rows
ORDER BY ALL
