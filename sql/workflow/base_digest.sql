-- Changes with any cell of the policy base, whatever the order of its rows.
SELECT (SELECT sum(hash(*COLUMNS(*))) FROM policies),
    (SELECT sum(hash(*COLUMNS(*))) FROM claims),
    (SELECT sum(hash(*COLUMNS(*))) FROM claim_valuations),
    (SELECT sum(hash(*COLUMNS(*))) FROM partners),
    (SELECT sum(hash(*COLUMNS(*))) FROM penalties)
