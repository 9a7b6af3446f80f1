"""Fitting the classes that a chain implies to the classes that a journal already has.

Nobody chose the class of a root that only `--chain` brought. Tomorrow's download may imply another,
and then the journal's stands. A root that the configuration itself moves is still refused.
"""

from collections.abc import Mapping, Set
from dataclasses import replace

import msgspec

from ..commands import ClassSpec, MarketSpec
from ..engine import Unit
from .chain import by_length, usual_underlying
from .model import Config
from .units import for_unit, lay_out


def fit_to_journal(config: Config, unit: Unit) -> Config:
    """The configuration, with each root from its chain in the class that `unit` has it in."""
    if config.chain_roots is None:
        return config
    if config.undivided is None:
        # The settings as last configured, so that an operator's changes stay the operator's.
        last = {spec.name: spec for spec in unit.market.classes}
        known = {
            root: last.get(one.name) or ClassSpec(one.name, (), one.settings)
            for root, one in unit.classes_by_root.items()
        }
        return replace(config, market=fit_market(config.market, config.chain_roots, known))
    # Units must all reach the same answer, so they go by the classes that they were all given.
    known = {root: one for one in unit.market.classes + unit.market.elsewhere for root in one.roots}
    whole = config.undivided
    whole = replace(whole, market=fit_market(whole.market, config.chain_roots, known))
    laid_out = replace(lay_out(whole, config.market.units), places=config.places)
    part = for_unit(laid_out, config.market.unit)
    return replace(config, market=part.market, assigned=part.assigned)


def fit_market(
    market: MarketSpec, chain_roots: Set[str], known: Mapping[str, ClassSpec]
) -> MarketSpec:
    """Each of `chain_roots` stays in its `known` class, and a new one joins its fellow roots."""
    homes = {
        root: known.get(root) or _class_of_new_roots(spec, chain_roots, known)
        for spec in market.classes
        for root in spec.roots
        if root in chain_roots
    }
    configured = {spec.name: spec for spec in market.classes}
    classes = {
        spec.name: msgspec.structs.replace(spec, roots=roots)
        for spec in market.classes
        if (roots := tuple(root for root in spec.roots if root not in chain_roots))
    }
    # In the order of `add_chain`, since units are dealt their classes in turn.
    for root in by_length(homes):
        name = homes[root].name
        roots = classes[name].roots if name in classes else ()
        spec = configured.get(name) or ClassSpec(name, (), homes[root].settings)
        classes[name] = msgspec.structs.replace(spec, roots=(*roots, root))
    series = tuple(
        # An OSI symbol has 15 characters after its root.
        msgspec.structs.replace(spec, class_name=home.name)
        if (home := homes.get(spec.symbol[:-15]))
        else spec
        for spec in market.series
    )
    return msgspec.structs.replace(market, classes=tuple(classes.values()), series=series)


def _class_of_new_roots(
    spec: ClassSpec, chain_roots: Set[str], known: Mapping[str, ClassSpec]
) -> ClassSpec:
    if any(root not in chain_roots for root in spec.roots):
        return spec
    underlying = usual_underlying(spec.name)
    fellows = [root for root in known if root in spec.roots or usual_underlying(root) == underlying]
    return known[by_length(fellows)[0]] if fellows else spec
