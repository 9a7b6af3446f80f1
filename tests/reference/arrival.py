"""What happens when an order or one side of a quote arrives in its series."""

from . import matching


def arrive(market, incoming):
    if not incoming.series.is_open:  # S1
        matching.rest(market, incoming)
    else:
        matching.rest_or_cancel(market, incoming, matching.match(market, incoming))
