"""The yardsticks and the boosted methods: each has an `estimate` that returns an `Estimate`."""
