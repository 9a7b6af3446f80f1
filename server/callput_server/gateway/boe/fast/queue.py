"""Requests that wait to be run together, each with what its answer must echo."""

from typing import Any

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from callput_protocol import UpdateQuotes


@mypyc_attr(acyclic=True)
class Asked:
    """`request` has no `ref` until it is run."""

    def __init__(self, request: Any, id: bytes) -> None:
        self.request = request
        self.id = id


@mypyc_attr(acyclic=True)
class AskedOrder(Asked):
    def __init__(self, request: Any, id: bytes, ticket: bytes, *, is_shown: bool) -> None:
        super().__init__(request, id)
        self.ticket = ticket
        self.is_shown = is_shown  # false for a stop or a response


@mypyc_attr(acyclic=True)
class AskedCancel(Asked):
    def __init__(self, request: Any, id: bytes, firms: bytes) -> None:
        super().__init__(request, id)
        self.firms = firms  # its ClearingFirm and RoutingFirmID


class QuoteTerms:
    """What a QuoteUpdate's fields before its entries come to."""

    def __init__(self, request: UpdateQuotes, echoes: dict[str, bytes]) -> None:
        self.request: Any = request  # with no entries, to be copied
        self.acronym = request.acronym or ""
        self.is_ioc = request.ioc
        self.echoes = echoes  # by an entry's OpenClose


@mypyc_attr(acyclic=True)
class AskedQuotes(Asked):
    def __init__(self, id: bytes, terms: QuoteTerms) -> None:
        super().__init__(None, id)
        self.terms = terms
        self.effect = 0  # its entries' OpenClose
        self.data: bytes | None = None  # the whole message, if they differ in that
        self.slots = vec[i64]()  # each entry's in `QuotedSeries.updates`, until it is there


class Queue:
    def __init__(self, last_number: int) -> None:
        self.last_number = last_number  # of the port's inbound messages
        self.asked: list[Asked] = []

    def requests(self, first_ref: int) -> list[Any]:
        for index, one in enumerate(self.asked):
            one.request.ref = first_ref + index
        return [one.request for one in self.asked]
