-- How many policies each departure month holds, and how many outside abnormal periods.
SELECT lag, sum(row_policies)::BIGINT AS policies,
    sum(if(abnormal, 0, row_policies))::BIGINT AS normal_policies
FROM policies
GROUP BY lag
ORDER BY lag
