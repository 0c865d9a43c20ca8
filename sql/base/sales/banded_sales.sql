-- The rating factors that are bands or months. A trip cost filled with a mean says nothing about
-- the trip, so its band is `unknown`.
SELECT *,
    trip_cost_band(known_trip_cost) AS trip_cost_band,
    booking_window_band(booking_window) AS booking_window_band,
    trip_length_band(trip_length) AS trip_length_band,
    travellers_band(travellers) AS travellers_band,
    month_of(departure_date) AS month_of_departure,
    month_of(subscription_date) AS month_of_subscription
FROM repaired_sales
