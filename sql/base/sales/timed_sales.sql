-- Whether the vision may see each row. History often arrives in one late extract, so a policy's
-- first extract counts from its subscription. With no subscription date, a row that the partner's
-- earlier extracts did not hold is a later sale.
SELECT keyed_sales.*,
    CASE
        WHEN subscription_date > getvariable('vision_end') THEN false
        WHEN extract_date > getvariable('vision_end') THEN
            getvariable('late_extracts') = 'count'
            AND (subscription_date IS NOT NULL OR partner_key NOT IN getvariable('extracted_partners'))
        ELSE true
    END AS visible
FROM keyed_sales
