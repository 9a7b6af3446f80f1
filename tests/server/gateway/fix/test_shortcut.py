"""The shortcut for usual requests, the forms of reports and the backlog must not change a byte."""

import random
import time
from collections import Counter

import msgspec
import pytest

from callput_protocol import FrameReader
from callput_server.commands import Remember
from callput_server.config import Limits
from callput_server.gateway.fix import backlog, executions, order_entry, order_reports
from callput_server.gateway.fix.connection import FixConnection
from callput_server.gateway.fix.values import format_time
from tests.harness import OTHER, SECOND_NS, A, B, Rig
from tests.server.gateway.fix.journalled import batches_in, commands_in, sent_frames_in
from tests.server.gateway.fix.peer import ROUTED, FixRig, cancel, frame, order, show
from tests.server.gateway.fix.test_rejects import with_length

NOW_NS = 1_800_000_000 * SECOND_NS
NOW = format_time(NOW_NS)
SERIES = [
    *[f"55={A}"] * 12,
    f"55={B}",
    f"55={OTHER}|167=OPT|201=0",
    f"55={OTHER}|167=OPT|201=1",
    "55=XYZ|541=20370116|202=50|201=1",
    "55=XYZ|541=20370116|202=55|201=1",
    "55=XYZ|541=20370116|202=51|201=1",
    f"55={A}|167=BOO",
    f"55={A}|711=1|311=XYZ",
    f"55={OTHER}|711=1|311=XYZ",
    f"55=+1 {A} -1 {B}",
]
TERMS = [
    *["40=2"] * 20,
    *(f"40=2|{one}" for one in ("59=3", "59=1", "59=4", "1=HEDGE", "528=A", "204=1", "18=6")),
    *(f"40=2|{one}" for one in ("111=2", "20016=decrement", "20016=oldest", "453=1|448=x")),
    *(f"40=2|{one}" for one in ("354=3|355=a|b", "59=6|126=20360101-00:00:00", "20010=Y")),
    *("40=1", "40=4|99=1.05", "40=4|99=1.00", "40=3|99=1.05"),
]
# For each field that the shortcut reads: its usual values, and some at or over an edge.
TIMES = [NOW[:-4], f"{NOW}123456", f"{NOW}1234567", NOW[:-3], f"{NOW}x", NOW[:-5], "2037"]
VALUES = {
    38: (["1", "2", "7", "12"], ["0", "007", "2.0", "2.5", "-1", "", "x", "9" * 9, "9" * 10]),
    44: (
        ["1.00", "1.05", "0.95", "1.1", "1"],
        ["1.050", "1.051", "1.", ".95", "0", "-1", "01.05", "1.03", "1.0.0", "", "1.0" + "0" * 30],
    ),
    52: ([NOW], [*TIMES, format_time(NOW_NS - 119 * SECOND_NS)]),
    60: ([NOW], [*TIMES, "20370230-00:00:00", "19690101-00:00:00", "20370101-00:00:60"]),
    54: (["1", "2"], ["B", "C", "5"]),
    58: (["a", "b"], ["", "x" * 300, "é"]),
}
RESENT = "|43=Y|122=20200101-00:00:00"
ODD_IDS = ["", "é", "\udcff", "x" * 64, "x" * 65, "x" * 32, "a=b", " "]


@pytest.fixture(autouse=True)
def still_wall_clock(monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: NOW_NS)
    monkeypatch.setattr("tests.server.gateway.fix.peer.now", lambda: NOW)


class Client:
    """It sends mostly what the shortcut takes, and what is one field away from that."""

    def __init__(self, rng, peer):
        self.rng, self.peer, self.sides = rng, peer, {"none": "1"}

    def value(self, tag):
        return self.rng.choice(VALUES[tag][self.rng.random() < 0.03])

    def request(self):
        rng, side = self.rng, self.value(54)
        id = f"o{len(self.sides)}"
        if rng.random() < 0.05:
            id = rng.choice([*ODD_IDS, *list(self.sides)[-8:]])
        orig = rng.choice(list(self.sides)[-12:])
        kind = rng.choices("DFGHq", [56, 36, 5, 2, 1])[0]
        if kind != "D" and rng.random() < 0.9:
            side = self.sides[orig]
        self.sides[id] = side
        start = f"11={id}|{rng.choice(SERIES)}|54={side}|60={self.value(60)}"
        entry = f"{start}|38={self.value(38)}|{rng.choice(TERMS)}|44={self.value(44)}"
        extra = rng.choice(["", "", f"|58={self.value(58)}", f"|38={self.value(38)}|37={id}"])
        return kind, {
            "D": entry,
            "F": f"41={orig}|{start}{extra}",
            "G": f"41={orig}|{entry}",
            "H": f"11={orig}|55={A}|54={side}",
            "q": f"11={id}|530=7|60={NOW}",
        }[kind]

    def head(self, kind, number, header=""):
        return f"35={kind}|49={self.peer.login}|56=CALLPUT|34={number}|52={self.value(52)}{header}"

    def burst(self, count):
        """Some come early and wait for their turn. Some come twice, or first in a damaged form."""
        rng, frames = self.rng, []
        for number in range(self.peer.next_out, self.peer.next_out + count):
            (kind, body), luck = self.request(), rng.random()
            header = rng.choice([*[""] * 20, "|50=desk", "|50=other", "|97=Y"])
            data = frame(f"{self.head(kind, number, header)}|{body}")
            if luck < 0.02:
                frames.append(data[:-3] + b"%d" % ((data[-3] + 1) % 10) + data[-2:])
            elif luck < 0.04:
                frames.append(
                    data.replace(b"\x019=1", b"\x019=0", 1) if b"\x019=1" in data else b""
                )
            frames.insert(len(frames) - (0.04 <= luck < 0.06), data)
            if luck > 0.98:
                frames.append(frame(f"{self.head(kind, number, RESENT)}|{body}"))
        self.peer.next_out += count
        return b"".join(frames)


async def outcome(folder, seed, rounds):
    """What the clients are sent, and what is journalled."""
    rig, rng, told = Rig(folder), random.Random(seed), []
    fix_rig = FixRig(rig)
    try:
        network = rig.config.network.with_ports(fix_port=0)
        await rig.start(network=network, limits=Limits(requests_per_second=32))
        peers = [await fix_rig.join("B1"), await fix_rig.join("M1", header=ROUTED)]
        for client in [Client(rng, peer) for peer in peers] * rounds:
            client.peer.writer.write(client.burst(60))
            for peer in sorted(peers, key=lambda one: one is not client.peer):
                told += [one.pairs for one in await peer.drain()]
            rig.clock.advance(rng.choice([SECOND_NS, 1_001_000_000, 40_000 * SECOND_NS]))
        notes = {name: dict(one.notes) for name, one in rig.unit.ledgers.items()}
        batches = batches_in(folder)
    finally:
        fix_rig.close()
        await rig.close()
    stored = [
        bytes(one)
        for frames in sent_frames_in(batches)
        for payload in FrameReader().feed(frames)
        for one in msgspec.msgpack.decode(payload, type=list[msgspec.Raw])
    ]
    commands = [one for one in commands_in(batches) if not isinstance(one, Remember)]
    return {"told": told, "stored": sorted(stored), "commands": commands[2:], "notes": [notes]}


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [(1, 15), *[pytest.param(one, 100, marks=pytest.mark.soak) for one in range(2, 8)]],
)
async def test_the_shortcuts_and_the_plain_code_give_the_same_bytes(
    tmp_path, monkeypatch, seed, rounds
):
    calls = Counter()

    def count(owner, name):
        function = getattr(owner, name)

        def counted(*given):
            calls[name] += 1
            return function(*given)

        monkeypatch.setattr(owner, name, counted)

    count(FixConnection, "_receive")
    count(executions, "report")
    count(backlog.Backlog, "_report_a_part")
    for module in (backlog, order_entry):
        monkeypatch.setattr(module, "PART_EVENTS", 2)
    quickly = await outcome(tmp_path / "quickly", seed, rounds)
    left_over = calls.copy()
    calls.clear()
    monkeypatch.setattr(FixConnection, "_take_usual", lambda self, protocol: False)
    monkeypatch.setattr(order_reports, "MAX_FORMS", 0)
    monkeypatch.setattr(backlog, "PART_EVENTS", 10**6)
    plainly = await outcome(tmp_path / "plainly", seed, rounds)

    for part in quickly:
        for quick, plain in zip(quickly[part], plainly[part], strict=True):
            assert quick == plain, part
    assert left_over["_receive"] < 0.8 * calls["_receive"]
    assert left_over["report"] < 0.8 * calls["report"]
    assert left_over["_report_a_part"] > calls["_report_a_part"] == 0


@pytest.mark.parametrize(
    ("head", "words"),
    [
        (f"49=B1|56=CALLPUT|34=3|52={format_time(NOW_NS - 120_001_000_000)}", "SendingTime"),
        (f"49=B1|56=CALLPUT|34=3|52={format_time(NOW_NS + 120_001_000_000)}", "SendingTime"),
        (f"49=B1|56=CALLPUT|34=2|52={NOW}", "too low"),
        (f"49=M1|56=CALLPUT|34=3|52={NOW}", "SenderCompID"),
    ],
    ids=["old", "early", "number", "name"],
)
async def test_a_known_shape_with_a_bad_header_ends_the_session(fix_rig, head, words):
    peer, body = await fix_rig.join("B1"), f"55={A}|54=1|60={NOW}|38=1|40=2|44=1.00"
    peer.send("D", f"11=a|{body}")
    peer.writer.write(frame(f"35=D|{head}|11=b|{body}"))
    assert words in (await peer.rest())[-1][58]
    assert list(fix_rig.rig.unit.logins["B1"].orders) == ["a"]


async def test_a_second_cancel_in_one_run_finds_its_order_cancelled(fix_rig):
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a"))
    await peer.ask("D", order("b"))
    await peer.ask("F", cancel("x", "a"))
    peer.writer.write(peer.encode("F", cancel("y", "b")) + peer.encode("F", cancel("z", "b")))
    assert show(await peer.drain(), 11, 58) == ["8 y -", "9 z order 'b' is cancelled"]


async def test_an_underlying_is_checked_against_each_series(fix_rig):
    peer, underlying = await fix_rig.join("B1"), "|711=1|311=XYZ"
    peer.send("D", order("a", symbol=OTHER))
    peer.send("D", order("b") + underlying)
    peer.send("D", order("c", symbol=OTHER) + underlying)
    assert show(await peer.drain(), 150) == ["8 0", "8 0", "8 8"]


async def test_a_known_shape_with_a_wrong_length_and_a_right_sum_is_garbled(fix_rig):
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a"))
    data = with_length(peer.encode("D", order("b"), seq=peer.next_out), -1)[:-7]
    peer.writer.write(data + b"10=%03d\x01" % (sum(data) % 256))
    assert await peer.drain() == []
