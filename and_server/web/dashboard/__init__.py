"""The read-only dashboard, and the report that shows the same views from one file."""

from and_server.web.dashboard.endpoints import routes

__all__ = ["routes"]
