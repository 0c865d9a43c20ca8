-- Each partner's segment, whether its experience may be fitted on, and whether it sends totals.
SELECT partner, segment, for_fitting, coalesce(mostly, false) AS summed, coalesce(uncounted > 0, false) AS uncounted
FROM partners
LEFT JOIN (FROM summary_partners WHERE is_annual = coalesce(getvariable('annual'), false)) USING (partner)
ORDER BY partner
