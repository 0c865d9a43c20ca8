"""The command that writes a partner's statement of account."""

import click

COMMANDS: list[click.Command] = []
