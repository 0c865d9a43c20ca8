-- Current against indicated premium on recent sales, by partner and band. Sums are DECIMAL so
-- that they do not depend on the order of the rows.
WITH cells AS (
    SELECT partner, segment, trip_cost_band, booking_window_band, count(*) AS policies,
        sum(premium) AS current_premium,
        sum(pure_premium::DECIMAL(18, 6)) AS pure_premium,
        sum(commercial_premium::DECIMAL(18, 6)) AS indicated_premium
    FROM priced_policies
    WHERE subscription_date >= $since AND premium > 0 AND commercial_premium IS NOT NULL
    GROUP BY ALL
)

SELECT scopes.level, scopes.scope, bands.factor, bands.factor_level,
    sum(policies)::BIGINT AS policies,
    sum(current_premium)::DOUBLE AS current_premium,
    sum(pure_premium)::DOUBLE AS pure_premium,
    sum(indicated_premium)::DOUBLE AS indicated_premium,
    sum(indicated_premium) / sum(current_premium) - 1 AS rate_change
FROM cells,
    LATERAL (VALUES ('partner', partner), ('segment', segment), ('global', 'all'))
        AS scopes (level, scope),
    LATERAL (
        VALUES ('all', 'all'), ('trip_cost_band', trip_cost_band),
            ('booking_window_band', booking_window_band)
    ) AS bands (factor, factor_level)
GROUP BY scopes.level, scopes.scope, bands.factor, bands.factor_level
ORDER BY list_position(['partner', 'segment', 'global'], scopes.level), scopes.scope, bands.factor,
    list_position(
        if(bands.factor = 'trip_cost_band', $trip_cost_bands, $booking_window_bands),
        bands.factor_level
    )
