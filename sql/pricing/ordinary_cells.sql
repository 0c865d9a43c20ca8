-- The developed months without the exceptional claims of events, for which the tariff has a load.
SELECT * REPLACE (
    claims - event_claims AS claims, ultimate_claims - event_ultimate_claims AS ultimate_claims,
    observed_incurred - event_incurred AS observed_incurred,
    ultimate_incurred - event_ultimate AS ultimate_incurred
)
FROM whole_cells
