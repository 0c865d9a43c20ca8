-- Each partner's segment, and whether its experience may be fitted on.
SELECT partner, segment, for_fitting FROM partners ORDER BY partner
