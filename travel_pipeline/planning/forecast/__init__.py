"""The account to the end of next year, with the policies still to be sold."""

from travel_pipeline.planning.forecast.backtest import score_earlier_forecasts
from travel_pipeline.planning.forecast.budget import against_budget, read_budget
from travel_pipeline.planning.forecast.forecasting import forecast

__all__ = ["against_budget", "forecast", "read_budget", "score_earlier_forecasts"]
