"""What a user can say about a path file that the file itself leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass

_CHOICES = {
    "dates": ("mdy", "dmy", "ymd"),
    "decimal": ("point", "comma"),
    "times": ("seconds", "milliseconds", "days", "hhmmss"),
    "scale": ("yes", "no"),
}
_NAMES = ("time_column", "price_column", "symbol", "class")


@dataclass(frozen=True)
class PathOptions:
    """Each is empty unless it was given."""

    dates: str = ""
    decimal: str = ""
    times: str = ""
    scale: str = ""
    time_column: str = ""
    price_column: str = ""
    symbol: str = ""
    class_name: str = ""


def parse_path_options(given: Mapping[str, object]) -> PathOptions:
    """Raises `ValueError`, with a message that names the key and what it allows."""
    values = {}
    for written, value in given.items():
        key, text = written.strip().lower().replace("-", "_"), str(value).strip()
        if key in _CHOICES:
            text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else text.lower()
            if text not in _CHOICES[key]:
                raise ValueError(f"{key}: {text!r} is not one of {', '.join(_CHOICES[key])}")
        elif key not in _NAMES:
            keys = ", ".join([*_NAMES, *_CHOICES])
            raise ValueError(f"{key!r} is not a path option; they are {keys}")
        elif not text:
            raise ValueError(f"{key} needs a value")
        values["class_name" if key == "class" else key] = text
    return PathOptions(**values)


def advice(*settings: str) -> str:
    """How to settle a doubt, for the end of a message. Each setting is KEY=VALUE."""
    return f"give --path-option {' or '.join(settings)} (path_options in a test)"
