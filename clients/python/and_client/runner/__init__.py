"""Drive a command-line simulator, described by the `[simulator]` table of a study file."""

from and_client.runner.command_loop import run

__all__ = ["run"]
