"""The SQLAlchemy dialect: create_engine("graindb:///people.graindb"), or "graindb://" for a database in memory."""

from .dialect import Dialect

__all__ = ["Dialect"]
