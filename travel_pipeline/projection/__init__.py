"""The ultimate cost of the policies sold, the loss ratio, and how earlier projections fared."""

from travel_pipeline.projection.backtesting import backtest
from travel_pipeline.projection.history import require_history
from travel_pipeline.projection.loss_ratio import profitability
from travel_pipeline.projection.projecting import project

__all__ = ["backtest", "profitability", "project", "require_history"]
