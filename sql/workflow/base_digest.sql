-- Changes with any cell that claims add to the policy base, whatever the order of the rows.
SELECT (SELECT sum(hash(*COLUMNS(*))) FROM policy_claims),
    (SELECT sum(hash(*COLUMNS(* EXCLUDE (source_file, source_row)))) FROM claims),
    (SELECT sum(hash(*COLUMNS(* EXCLUDE (source_file, source_row)))) FROM claim_valuations),
    (SELECT sum(hash(*COLUMNS(*))) FROM partners),
    (SELECT sum(hash(*COLUMNS(*))) FROM penalties),
    (SELECT sum(hash(*COLUMNS(*))) FROM covers),
    (SELECT sum(hash(*COLUMNS(*))) FROM summary_parts),
    (SELECT sum(hash(*COLUMNS(*))) FROM events)
