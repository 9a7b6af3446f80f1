"""Configuration files and option chains."""

from .builtin import BUILTIN_PASSWORD, builtin_config
from .chain import add_chain, read_chain
from .loading import load_config
from .model import Config, Limits, Network
from .reader import read_config

__all__ = [
    "BUILTIN_PASSWORD",
    "Config",
    "Limits",
    "Network",
    "add_chain",
    "builtin_config",
    "load_config",
    "read_chain",
    "read_config",
]
