"""Runs of the built-in problems without a server, scored against the published figures."""
