"""What a client and a subscriber share."""

from collections.abc import Generator, Mapping
from datetime import date
from typing import Any, Self

from callput_protocol import Message, Role

from .session import Listener, Session, Terms
from .translate import translate


class Endpoint:
    """Use it with ``async with``, or await it and `close` it later."""

    _session: Session

    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    async def __aenter__(self) -> Self:
        self._session = Session(self._terms, self._listener())
        await self._session.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def close(self) -> None:
        """Log out, once everything sent has been answered."""
        await self._session.close()

    async def sync(self) -> None:
        """Wait until everything that the exchange has done so far has arrived here."""
        await self._session.sync()

    @property
    def login(self) -> str:
        return self._terms.login

    @property
    def role(self) -> Role:
        return self._session.welcome.role

    @property
    def acronyms(self) -> list[str]:
        return list(self._session.welcome.acronyms)

    @property
    def trading_date(self) -> date:
        """As it was at the latest login."""
        return date.fromisoformat(self._session.welcome.trading_date)

    @property
    def classes(self) -> Mapping[str, Mapping[str, str]]:
        """Each class's settings."""
        return self._session.directory.settings

    def series(self, class_name: str | None = None) -> list[str]:
        """The symbols of the listed series, in listing order."""
        listed = self._session.directory.class_of
        return [symbol for symbol, name in listed.items() if class_name in (None, name)]

    def _listener(self) -> Listener:
        raise NotImplementedError

    def _translate(self, message: Message) -> Any:
        return translate(message, self._session.directory.symbols)
