-- The policies of any cover that lack a product, and those that lack a premium.
FROM (
    SELECT sum(row_policies), list(DISTINCT coalesce(product_code, 'none')), list(DISTINCT partner),
        sum(premium)
    FROM sales_groups WHERE left_out = 'product_unknown'
), (
    SELECT sum("premium:empty"), list(DISTINCT account_partners.partner)
    FROM sales_profile JOIN account_partners USING (partner_key) WHERE "premium:empty" > 0
)
