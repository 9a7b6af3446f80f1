"""Failures that a user can put right. Each is shown as its message, with no traceback."""


class ServerError(Exception):
    pass


class ConfigError(ServerError):
    pass


class JournalError(ServerError):
    pass


class ReportError(ServerError):
    pass


class UnitDown(ServerError):
    def __init__(self, number: int, cause: str) -> None:
        super().__init__(f"unit {number} does not answer: {cause}")
