"""The commands that fetch the inputs and deliver the results."""

import click

COMMANDS: list[click.Command] = []
