"""The HTTP front: the JSON API, the dashboard and metrics."""
