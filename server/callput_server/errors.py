"""Failures that a user can put right. Each is shown as its message, with no traceback."""


class ServerError(Exception):
    pass


class ConfigError(ServerError):
    pass


class JournalError(ServerError):
    pass
