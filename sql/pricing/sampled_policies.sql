-- Every policy with a claim, and a share of each partner's others, drawn by their key.
SELECT policy.*, shares.claim_free AS "sample:claim_free"
FROM departed_policies AS policy
JOIN sample_shares AS shares USING (partner)
WHERE tier <= $tier AND lag <= $oldest
    AND (claims > 0 OR (policy_key >> 32) / 4294967296 < shares.share)
