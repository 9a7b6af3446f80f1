"""G1: acronyms, logins and capacities."""

from dataclasses import dataclass

BROKER_CAPACITIES = ("customer", "professional", "broker-dealer", "firm")


class Rejected(Exception):
    """G2: the request is refused. Raise it before changing anything."""


def require(condition):
    if not condition:
        raise Rejected


@dataclass(frozen=True)
class Sender:
    """An acronym, as used through one login."""

    login: str
    acronym: str
    account: str
    is_maker: bool

    def same_maker(self, other):
        """M1."""
        return (
            self.acronym == other.acronym
            or self.login == other.login
            or self.account == other.account
        )

    def capacity(self, asked, broker_default="broker-dealer"):
        if self.is_maker:
            require(asked in (None, "market-maker"))
            return "market-maker"
        require(asked is None or asked in BROKER_CAPACITIES)
        return asked or broker_default


class Parties:
    def __init__(self):
        self.makers = set()
        self.accounts = {}  # acronym -> sub-account
        self.logins = {}  # login -> acronyms, the default first

    def add_acronym(self, name, account, is_maker):
        self.accounts[name] = account
        self.logins[name] = [name]
        if is_maker:
            self.makers.add(name)

    def acronym_meant(self, login, acronym):
        """The acronym that a request names, whether or not the login may use it."""
        if acronym is not None:
            return acronym
        return self.logins.get(login, [login])[0]

    def sender(self, login, acronym):
        acronym = self.acronym_meant(login, acronym)
        require(acronym in self.logins.get(login, []))
        return Sender(login, acronym, self.accounts[acronym], acronym in self.makers)
