"""The and-server command."""
