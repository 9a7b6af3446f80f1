"""What became of the maker's requests: its rejections, and its answers to auctions."""

from collections import Counter

from .measures import Auctions, Rejections


class RejectionCounts:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, code: str, text: str) -> None:
        self._counts[code] += 1
        self._examples[code] = text

    def by_cause(self) -> dict[str, Rejections]:
        """The commonest first."""
        counts = self._counts.most_common()
        return {str(code): Rejections(count, self._examples[code]) for code, count in counts}


class AuctionCounts:
    def __init__(self) -> None:
        self._running: dict[int, bool] = {}  # those that it has answered, and whether it has won
        self._answered = self._won = self._contracts = 0
        self.late = 0

    def answer(self, auction: int) -> None:
        if auction not in self._running:
            self._running[auction] = False
            self._answered += 1

    def add_fill(self, auction: int, contracts: int) -> None:
        if auction in self._running:
            self._won += not self._running[auction]
            self._running[auction] = True
            self._contracts += contracts

    def end(self, auction: int) -> None:
        self._running.pop(auction, None)

    def auctions(self, held: int) -> Auctions:
        return Auctions(held, self._answered, self._won, self._contracts, self.late)
