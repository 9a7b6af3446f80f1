"""Q: the Quote Risk Monitor."""

from dataclasses import dataclass, field

from .parties import require


@dataclass
class Monitor:
    contracts: int
    interval: int
    lockout: bool
    quotes_only: bool
    locked_out: bool
    trades: list = field(default_factory=list)  # (time, contracts)

    def record(self, now, interest, quantity):
        if interest.kind == "quote" or not self.quotes_only:
            self.trades.append((now, quantity))

    def count(self, now):
        return sum(quantity for time, quantity in self.trades if now - time < self.interval)


def set_limit(market, sender, class_name, contracts, interval, lockout, quotes_only):
    """Q1: this clears the count. Q3: it does not end a lockout."""
    require(sender.is_maker and class_name in market.classes)
    require(contracts > 0 and interval > 0)
    locked_out = is_locked_out(market, sender.acronym, class_name)
    monitor = Monitor(contracts, interval, lockout, quotes_only, locked_out)
    market.monitors[sender.acronym, class_name] = monitor


def reset(market, sender, class_name):
    """Q3: this does not clear the count."""
    require(sender.is_maker and class_name in market.classes)
    if is_locked_out(market, sender.acronym, class_name):
        market.monitors[sender.acronym, class_name].locked_out = False


def is_locked_out(market, acronym, class_name):
    monitor = market.monitors.get((acronym, class_name))
    return monitor is not None and monitor.locked_out


def pull_tripped(market):
    """Q2: pull the quotes of every maker that is over its limit. Says whether there was one."""
    tripped = [key for key, m in market.monitors.items() if m.count(market.now) > m.contracts]
    for acronym, class_name in tripped:
        market.report("tripped", acronym, class_name)
        monitor = market.monitors[acronym, class_name]
        monitor.trades.clear()
        if monitor.lockout:
            monitor.locked_out = True
        for series in market.series_of(class_name):
            for quote in series.quotes():
                if quote.sender.acronym == acronym:
                    series.remove(quote)
    return bool(tripped)
