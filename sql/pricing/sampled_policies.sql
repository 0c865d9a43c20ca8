-- Every policy with a claim, and a share of each partner's others, drawn by their key.
SELECT policy.*, shares.claim_free AS "sample:claim_free", drawn_for(row_weight, shares.share) AS "sample:size"
FROM departed_policies AS policy
JOIN sample_shares AS shares USING (partner)
WHERE tier <= $tier AND lag <= $oldest
    AND (claims > 0 OR is_drawn(policy_key, row_weight, shares.share))
