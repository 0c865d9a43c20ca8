-- The matched events with their insured's factors. Age is that of December of the policy year, as
-- in the exposure. A hash of the event deals the samples and folds, whatever the order of the rows.
WITH dealt AS (
    SELECT event, event_date, policy_year, amount::DOUBLE AS amount, in_exposure,
        policy_year - birth_year AS age, profiles.* EXCLUDE (member, client_key, birth_year),
        row_number() OVER (
            ORDER BY md5(profiles.client_key || ' / ' || event), event_date, amount
        ) AS place
    FROM matched_events
    JOIN profiles USING (member)
)

SELECT * EXCLUDE (place),
    if(place <= round($test_share * count(*) OVER ()), 'test', 'train') AS sample,
    place % $folds AS fold
FROM dealt
ORDER BY place
