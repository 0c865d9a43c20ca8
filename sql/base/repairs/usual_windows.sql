-- The mean booking windows as one value: that of each partner, and the portfolio's.
SELECT {
    'partners': map_from_entries(list((partner_key, mean_booking_window)) FILTER (partner_key IS NOT NULL)),
    'portfolio': coalesce(any_value(mean_booking_window) FILTER (partner_key IS NULL), 0)
}
FROM booking_windows
