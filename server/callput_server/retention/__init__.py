"""Retention: deleting the history that `[journal] keep` no longer covers."""

from .retention import Retention

__all__ = ["Retention"]
