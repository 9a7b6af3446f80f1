"""What all messages share."""

from msgspec import Struct


class Message(Struct, array_like=True, gc=False):
    """An array on the wire: its tag, then its fields. It grows only by trailing defaults."""
