"""What is written straight into a buffer has the same bytes as its struct's encoding."""

from collections import Counter

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from librt.strings import BytesWriter

import callput_protocol as wire
from callput_protocol import Side
from callput_server import packing, unpacking
from callput_server.commands import Entry
from callput_server.engine import Unit, apply
from callput_server.gateway.boe.fast.answers import UsualAnswer, events_in
from callput_server.market_events import TopChange
from callput_server.publisher.fast.frames import frames_of, messages_of
from callput_server.quote_sides import SidesUpdated, SideUpdates
from callput_server.storage.journal import records

from .engine.random_requests import Flow

EDGES = [sign * 2**bits + by for sign in (1, -1) for bits in range(63) for by in (-1, 0, 1)]
ALL_KINDS = frozenset((wire.Bbo, wire.Trade, wire.SeriesStatus, wire.Rfr, wire.RfrEnded))


def packed(pack, value):
    pack(out := BytesWriter(), value)
    return out.getvalue()


def test_numbers():
    for number in [*EDGES, 2**63 - 1, -(2**63)]:
        assert packed(packing.pack_int, number) == msgspec.msgpack.encode(number)
    for ref in [*EDGES, 2**64 - 1, -(2**63)]:
        assert packed(packing.pack_ref, ref) == msgspec.msgpack.encode(ref)


@given(
    st.text(max_size=300) | st.text("a\0\x7f\x80", max_size=9) | st.none(), st.binary(max_size=300)
)
def test_texts_and_bytes(text, data):
    assert packed(packing.pack_text, text) == msgspec.msgpack.encode(text)
    assert packed(packing.pack_bytes, data) == msgspec.msgpack.encode(data)


@given(st.lists(st.sampled_from(EDGES) | st.text(max_size=600) | st.none(), max_size=20))
def test_fields_are_read_back(fields):
    data = msgspec.msgpack.encode(fields)
    at = len(data) - sum(len(msgspec.msgpack.encode(one)) for one in fields)
    for field in fields:
        assert isinstance(field, str) or unpacking.number_at(data, at) == (field or 0)
        at = unpacking.after(data, at, 1)
    assert at == len(data) == unpacking.after_event(data, 0)


@pytest.mark.parametrize("count", [1, 15, 16, 65_535, 65_536, 200_000])
def test_frames_of_any_size(count):
    tops = [TopChange(1, n, 0, 0, 5, -3) for n in range(count)]
    bbos = [wire.Bbo(1, n, 0, None, 5, -3) for n in range(count)]
    assert frames_of(tops, ALL_KINDS) == wire.encode_frames(bbos)


def units_of_random_batches(seeds):
    """Each has run a few commands since its output was last taken."""
    for seed in seeds:
        flow, unit = Flow(seed), Unit()
        for _ in range(80):
            flow.step()
        for number, entry in enumerate(flow.player.entries):
            apply(unit, entry)
            if number % 4 == 3:
                yield unit


def test_the_events_of_random_flow():
    seen = Counter()
    for unit in units_of_random_batches(range(25)):
        output = unit.take_output()
        for one in output.by_stream:
            assert one.frames() == wire.encode_frames(one.messages())
            assert [message.seq for message in one.messages()][-1] == one.last
            seen.update(map(type, one.messages()))
        for _, events in output.market_events:
            for kinds in (ALL_KINDS, ALL_KINDS - {wire.Bbo}):
                wanted = messages_of(events, kinds)
                assert frames_of(events, kinds) == (wire.encode_frames(wanted) if wanted else b"")
    kinds = (wire.Accepted, wire.Cancelled, wire.Rejected, wire.FillCopy, wire.QuotesUpdated)
    assert min(seen[kind] for kind in kinds) > 25


def test_boe_reads_the_same_from_the_bytes():
    answers = 0
    for unit in units_of_random_batches(range(25)):
        for stream in (login.stream for login in unit.logins.values() if login.stream.pending):
            structs = stream.pending[1:]
            events = events_in(stream.latest_parts(len(structs)), len(structs))
            for struct, event in zip(structs, events, strict=True):
                if isinstance(event, UsualAnswer):
                    answers += 1
                    assert event.time_ns == struct.time_ns
                    assert struct.ref != 0
                    if not isinstance(struct, wire.Cancelled):
                        read = (event.order_id, event.is_buy, event.quantity, event.cents)
                        terms = (struct.side is Side.BUY, struct.quantity, struct.price or 0)
                        assert read == (struct.order_id, *terms)
                elif isinstance(event, SidesUpdated):
                    assert (list(event.order_ids), event.ref) == (struct.order_ids, struct.ref)
                else:
                    assert event == struct
        unit.take_output()
    assert answers > 100


@given(st.lists(st.tuples(*[st.sampled_from(EDGES)] * 3, st.sampled_from(Side)), max_size=20))
def test_a_ports_quote_update_is_journalled_as_a_native_one_is(sides):
    flat = SideUpdates(len(sides))
    for index, (instrument, size, price, side) in enumerate(sides):
        flat.set(index, instrument, side is Side.BUY, size, price)
    structs = [wire.SideUpdate(instrument, side, *terms) for instrument, *terms, side in sides]
    assert flat.only_withdraws() == wire.UpdateQuotes(1, structs).only_withdraws()
    stored = [records.encode(Entry(1, "M1", [wire.UpdateQuotes(1, e)])) for e in (flat, structs)]
    assert stored[0] == stored[1]
