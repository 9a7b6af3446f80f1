"""Sends what has been journalled: private events, the drop copy and market data."""

from .feed import Subscription
from .publisher import Publisher
from .reader import Reader

__all__ = ["Publisher", "Reader", "Subscription"]
