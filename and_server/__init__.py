"""An ask/tell server for simulators with many objectives. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from and_server.core.selection import select
    from and_server.hosting import embedded

__all__ = ["embedded", "select"]
_HOMES = {"embedded": "and_server.hosting", "select": "and_server.core.selection"}


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy, gRPC and SQLAlchemy.
    if name not in _HOMES:
        raise AttributeError(f"module 'and_server' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
