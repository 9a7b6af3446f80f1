"""The index's tables. It holds nothing that was not in the journal."""

# Filled as the journal is read, and kept from one report to the next. These are version 1's tables.
HISTORY = """
CREATE TABLE position (exchange, segment, offset, date);
CREATE TABLE classes (time_ns, date, class, after_trade, dpm, small_order_size);
CREATE TABLE quoting (time_ns, date, class, firm, acronym, is_final,
    series, qualifying, late, committed_permille, passes);
CREATE TABLE series (time_ns, date, class, firm, acronym, is_final,
    symbol, open_ns, quoted_ns, delay_ns, is_short, is_late);
CREATE TABLE auctions (time_ns, date, auction, class, kind, order_id, market_price);
CREATE TABLE stops (time_ns, date, acronym, symbol, trade_id, price, login, id, order_id);
CREATE TABLE trips (time_ns, date, acronym, class, contracts, qrm_limit, series_pulled, locked_out);
-- One row for each side of a trade in a series, so a complex fill gives a row for each leg.
-- A leg's trade has two rows on one side if it was divided between two fills.
CREATE TABLE fills (time_ns, date, trade_id, class, symbol, firm, acronym, order_id, side,
    quantity, price, order_size, auction_kind, is_dpm);
-- Auctioned orders' fills, at their net prices.
CREATE TABLE auction_fills (auction, order_id, side, quantity, price);
CREATE INDEX fills_by_trade ON fills (trade_id);
CREATE INDEX fills_by_order ON fills (order_id) WHERE order_id > 0;
CREATE INDEX auction_fills_by_auction ON auction_fills (auction);
"""

# The statements that take each version to the next. An index is upgraded, and not made again,
# since the segments that it was read from may have been removed.
UPGRADES = {
    1: [
        "ALTER TABLE trips ADD COLUMN measure",  # both are null for a trip by contracts
        "ALTER TABLE trips ADD COLUMN total",
        """CREATE TABLE corrections (time_ns, date, class, trade_id, leg_of, symbol, traded_ns,
            old_quantity, old_price, quantity, price, buyer, buyer_firm, seller, seller_firm,
            by, reason)""",
        "CREATE INDEX stops_by_trade ON stops (trade_id)",
    ],
    # What stays of history that has been deleted from the journal; see `totals`.
    2: [
        """CREATE TABLE trade_totals (date, firm, is_dpm, class, fills, bought, sold,
            PRIMARY KEY (date, firm, is_dpm, class)) WITHOUT ROWID""",
        """CREATE TABLE contract_totals (date, order_size, contracts,
            PRIMARY KEY (date, order_size)) WITHOUT ROWID""",
        """CREATE TABLE auction_totals (date, class, kind, auctions, filled, improved, gain, priced,
            PRIMARY KEY (date, class, kind)) WITHOUT ROWID""",
        "CREATE TABLE gaps (name PRIMARY KEY, date)",
    ],
}
VERSION = len(UPGRADES) + 1

# Filled from the exchange's present state for each report.
PRESENT = """
CREATE TEMP TABLE decisions (number, date, time_ns, by, kind, firm, terms, reason, status);
CREATE TEMP TABLE offences (number, date, firm, class, ordinal, least, most, outcome, amount);
CREATE TEMP TABLE permits (firm, held, needed, allocations_cost, appointments_cost);
CREATE TEMP TABLE dpms (firm, status, interim, lapses_on, max_classes, conditions,
    classes, shortfalls);
CREATE TEMP TABLE alerts (time_ns, firm, text);
"""

TABLE_OF_RECORD = {
    "class": "classes",
    "quoting": "quoting",
    "series": "series",
    "auction": "auctions",
    "stop": "stops",
    "trip": "trips",
}
