"""One TOML table, read so that every error names the file, the key and what is allowed."""

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, time
from pathlib import Path
from typing import TypeVar

from callput_protocol.settings import parse_name

from ..errors import ConfigError
from .text import NOT_A_FILE_NAME, looks_secret

T = TypeVar("T")


class Table:
    """Keys are matched in any letter case, and a hyphen may stand for an underscore."""

    def __init__(self, path: Path, where: str, values: Mapping[str, object]) -> None:
        self._path = path
        self._where = where
        self._values = values

    def normalized(self) -> "Table":
        """For a second reader of a table whose keys the first has checked."""
        return self.allow(*map(_normal, self._values))

    def allow(self, *keys: str) -> "Table":
        values: dict[str, object] = {}
        for written, value in self._values.items():
            key = _normal(written)
            if key not in keys:
                near = difflib.get_close_matches(key, keys, 1)
                hint = f" (did you mean {near[0]}?)" if near else ""
                raise self.error(written, f"unknown key{hint}; the keys are {', '.join(keys)}")
            if key in values:
                raise self.error(written, "this key is given twice")
            values[key] = value
        self._values = values
        return self

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def has_table(self, key: str) -> bool:
        return isinstance(self._values.get(key), dict)

    def has_text(self, key: str) -> bool:
        return isinstance(self._values.get(key), str)

    def keys(self) -> list[str]:
        return list(self._values)

    def error(self, key: str, problem: str) -> ConfigError:
        return ConfigError(f"{self._path}: {self._where}{key}: {problem}")

    def table(self, key: str) -> "Table":
        values = self._values.get(key, {})
        if not isinstance(values, dict):
            raise self.error(key, f"this must be a table, written [{self._where}{key}]")
        return Table(self._path, f"{self._where}{key}.", values)

    def named_tables(self, key: str) -> Iterator[tuple[str, "Table"]]:
        parent = self.table(key)
        for name in parent.keys():  # noqa: SIM118 - not a dict
            yield parent.checked(name, name, parse_name), parent.table(name)

    def checked(self, key: str, text: str, parse: Callable[[str], T]) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise self.error(key, str(error)) from None

    def text(self, key: str) -> str:
        """The value in the text form that settings have, whichever TOML type it was given as."""
        if key not in self._values:
            raise self.error(key, "this key is required")
        value = self._values[key]
        items = value if isinstance(value, list) else [value]
        return ",".join(self._scalar(key, item) for item in items)

    def get(self, key: str, parse: Callable[[str], T], default: T) -> T:
        return self.checked(key, self.text(key), parse) if key in self._values else default

    def each(self, key: str, parse: Callable[[str], T]) -> tuple[T, ...]:
        value = self._values.get(key, [])
        items = value if isinstance(value, list) else [value]
        parsed = [self.checked(key, self._scalar(key, item), parse) for item in items]
        return tuple(dict.fromkeys(parsed))

    def file(self, key: str) -> Path | None:
        """A path, taken from the configuration file's own folder."""
        if key not in self._values:
            return None
        if "\0" in self.text(key) or not self.text(key):
            raise self.error(key, "this is not a path")
        if looks_secret(self.text(key)):
            raise self.error(key, NOT_A_FILE_NAME)
        return self._path.parent / self.text(key)

    def _scalar(self, key: str, value: object) -> str:
        if isinstance(value, bool):
            return "on" if value else "off"
        if isinstance(value, str | int | float | date | time):
            return str(value)
        raise self.error(key, "this must be a value or a list of values, not a table")


def _normal(key: str) -> str:
    return key.lower().replace("-", "_")


def whole(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and lowest <= int(text) <= highest):
            raise ValueError(f"{text!r} is not a whole number from {lowest:,} to {highest:,}")
        return int(text)

    return parse


def choice(allowed: Sequence[T], what: str = "") -> Callable[[str], T]:
    def parse(text: str) -> T:
        exact = [one for one in allowed if str(one) == text]
        found = exact or [one for one in allowed if str(one).lower() == text.lower()]
        if len(found) != 1:
            names = ", ".join(map(str, allowed)) or "there are none"
            raise ValueError(f"{text!r} is not one of{what and ' ' + what}: {names}")
        return found[0]

    return parse
