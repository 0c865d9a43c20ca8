"""The `travel-pipeline` command."""

from travel_pipeline.cli.commands import main

__all__ = ["main"]
