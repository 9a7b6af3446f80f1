"""The native dialect: MessagePack frames over TCP."""
