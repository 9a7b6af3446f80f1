"""The matching core: a state machine with no I/O, clock or randomness, compiled by mypyc.

This module is its only door. `apply` is the one way to change a `Unit`. Code outside may read the
names, ids, statuses and settings of the types below, and gets all else from `views`.

Inside, each rule is written once, for a buy. What makes that serve a sell too is the *rank*: a
price times its side's sign (+1 to buy, -1 to sell), so that a higher rank is always more
aggressive. Seen from the other side, resting interest *costs* minus its rank, and an order can
trade with whatever costs no more than the order's own rank.
"""

from . import dispatch, maker_views, market_views, request_views, views
from .admin.configure import conflicts, console_login, is_due_relisting
from .admin.corrections import class_of_trade, fills_of_trade
from .admin.dpm import permit_use, records_so_far
from .admin.dpm_quoting import standing
from .dispatch import apply
from .model.instruments import Instrument, LegMarket, Series, Strategy
from .model.option_class import OptionClass
from .model.parties import Acronym, Login
from .model.streams import Output, StreamOutput
from .model.unit import Unit
from .output.book_walk import BookWalk
from .output.depth import feed_id
from .output.market import shown_bbo, shown_top, whole_listing
from .requests.checks import Refusal, check_unit, find_account, find_acronym, find_class, shown

IS_COMPILED = not dispatch.__file__.endswith(".py")

__all__ = [
    "IS_COMPILED",
    "Acronym",
    "BookWalk",
    "Instrument",
    "LegMarket",
    "Login",
    "OptionClass",
    "Output",
    "Refusal",
    "Series",
    "Strategy",
    "StreamOutput",
    "Unit",
    "apply",
    "check_unit",
    "class_of_trade",
    "conflicts",
    "console_login",
    "feed_id",
    "fills_of_trade",
    "find_account",
    "find_acronym",
    "find_class",
    "is_due_relisting",
    "maker_views",
    "market_views",
    "permit_use",
    "records_so_far",
    "request_views",
    "shown",
    "shown_bbo",
    "shown_top",
    "standing",
    "views",
    "whole_listing",
]
