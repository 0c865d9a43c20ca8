-- The claim rows that add up over time. Equal ones in one file are told apart by `twin`, unless
-- their identifier says that they are one.
SELECT partner_key, claim_key, transaction_id, valuation_date, amounts, paid, paid_this_period,
    delivery, file_date, source_file, source_row,
    if(transaction_id IS NULL,
        row_number() OVER (
            PARTITION BY claim_key, delivery, valuation_date, amounts ORDER BY source_file, source_row
        ),
        dense_rank() OVER (
            PARTITION BY claim_key, delivery, transaction_id ORDER BY valuation_date, amounts
        )
    ) AS twin
FROM keyed_claims
WHERE adds AND NOT closes
