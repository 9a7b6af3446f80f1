"""The operator's console: a JSON API, metrics and a web page."""

from .console import Console

__all__ = ["Console"]
