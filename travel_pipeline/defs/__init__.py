"""Assets, checks, jobs, sensors and schedules: the only place that imports Dagster."""
