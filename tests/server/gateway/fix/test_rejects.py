"""Bad and garbled messages. Numbers such as 14a are the specification's session test cases."""

import pytest

from callput_server.gateway.fix.codec import MAX_MESSAGE_BYTES, Decoder, Garbled, Received
from callput_server.gateway.fix.parsing import Violation, parse
from tests.harness import A, B
from tests.server.gateway.fix.peer import frame, now, order, show

TIME = "20270104-14:30:00"
HEAD = f"49=B1|56=CALLPUT|34=2|52={TIME}"
GOOD = frame(f"35=1|{HEAD}|112=good")
ORDER = f"11=a|55={A}|54=1|60={TIME}|38=1|40=2|44=1.00"
LEG = f"600={A}|623=1|624=1"
SPREAD = f"11=a|55=[N/A]|54=1|60={TIME}|38=1|40=2|44=1"

# The type and body, and then the Reject's RefTagID and SessionRejectReason.
REJECTED = {
    "2q-type": ("*", "58=x", "35 11"),
    "14a-unassigned": ("0", "999=x", "999 0"),
    "14a-retired": ("D", f"{ORDER}|46=A", "46 0"),
    "14a-zero": ("0", "0=x", "0 0"),
    "14a-negative": ("0", "-1=x", "-1 0"),
    "14a-user-defined": ("0", "5000=x", "5000 0"),
    "14a-huge": ("0", f"{10**30}=x", "- 0"),
    "14b-body": ("D", ORDER.replace("11=a|", ""), "11 1"),
    "14b-entry": ("AB", f"{SPREAD}|555=1|600={A}|623=1", "624 1"),
    "14c": ("0", "20010=Y", "20010 2"),
    "14c-standard": ("0", "55=XYZ", "55 2"),
    "14c-of-a-report": ("D", f"{ORDER}|31=1.00", "31 2"),
    "14c-unused-anywhere": ("D", f"{ORDER}|148=headline", "148 2"),
    "14c-legs": ("D", f"{ORDER}|555=1|{LEG}", "555 2"),
    "14d": ("D", f"{ORDER}|1=", "1 4"),
    "14e": ("D", f"{ORDER}|59=x", "59 5"),
    "14e-unused": ("D", f"{ORDER}|21=4", "21 5"),
    "14e-word": ("D", f"{ORDER}|167=BOO", "167 5"),
    "14e-one-of-several": ("D", f"{ORDER}|529=1 Z", "529 5"),
    "14e-in-a-group": ("D", f"{ORDER}|453=1|448=x|452=23", "452 5"),
    "14e-long": ("1", "112=" + "x" * 201, "112 5"),
    "14f-quantity": ("D", ORDER.replace("38=1", "38=+1"), "38 6"),
    "14f-price": ("D", ORDER.replace("1.00", "1e2"), "44 6"),
    "14f-time": ("D", ORDER.replace("0104", "0230"), "60 6"),
    "14f-flag": ("D", f"{ORDER}|20010=y", "20010 6"),
    "14f-too-precise": ("D", ORDER.replace("1.00", f"1.{'0' * 27}1"), "44 6"),
    "14f-unused-number": ("D", f"{ORDER}|12=free", "12 6"),
    "14f-unused-flag": ("D", f"{ORDER}|114=yes", "114 6"),
    "14f-unused-time": ("G", f"41=b|{ORDER}|586=noon", "586 6"),
    "14f-length": ("0", "354=x|355=y", "354 6"),
    "14g": ("D", f"{ORDER}|97=N", "97 14"),
    "14g-unused": ("D", f"{ORDER}|369=1", "369 14"),
    "14g-trailer": ("D", f"93=1|89=x|{ORDER}", "11 14"),
    "14h": ("D", f"{ORDER}|38=1", "38 13"),
    "14h-unused": ("D", f"{ORDER}|21=1|21=1", "21 13"),
    "14i-unused": ("D", f"{ORDER}|386=3|336=PRE|336=AFTER", "386 16"),
    "14i-none": ("D", f"{ORDER}|453=1", "453 16"),
    "14i-nested": ("D", f"{ORDER}|453=1|448=x|802=1|523=a|523=b", "802 16"),
    "14i-header": ("0", "627=2|628=HUB", "627 16"),
    "14j-unused": ("D", f"{ORDER}|453=1|447=D|448=x", "447 15"),
    "14i-fewer": ("AB", f"{SPREAD}|555=2|{LEG}", "555 16"),
    "14i-more": ("AB", f"{SPREAD}|555=1|{LEG}|{LEG}", "555 16"),
    "14j-first": ("AB", f"{SPREAD}|555=1|623=1|600={A}|624=1", "623 15"),
    "14j-outside": ("AB", f"{LEG}|{SPREAD}|555=1", "600 15"),
    "14k": ("0", "58=one|two", "- 0"),
}


def with_length(data, change):
    length = data.split(b"\x01")[1]
    return data.replace(length, b"9=%d" % (int(length[2:]) + change), 1)


GARBLED = {
    "2d-noise": b"\x00\xffnoise 8=FI 88",
    "2m-short": with_length(GOOD, -5),
    "2m-long": with_length(GOOD, 20),
    "2m-not-a-number": GOOD.replace(b"\x019=", b"\x019=x", 1),
    "2t-no-version": GOOD[10:],
    "2t-type-is-late": frame(f"{HEAD}|35=0"),
    "3b-sum": GOOD.replace(b"good", b"gold"),
    "3c-cut": GOOD[:40],
    "3e-short-sum": GOOD[:-4] + b"7\x01",
    "3e-unended": GOOD[:-1],
    "3e-early-sum": frame(f"35=0|{HEAD}|10=000|58=x"),
    "3e-early-sum-in-a-long-one": frame(f"35=0|{HEAD}|10=000|58={'x' * 600}|58=x"),
    "17g-data-past-the-end": frame(f"35=0|{HEAD}|90=99|91=x"),
}


def decode(*chunks):
    decoder, found = Decoder(), []
    decoder.max_bytes = MAX_MESSAGE_BYTES
    for chunk in chunks:
        decoder.add(chunk)
        found += iter(decoder.take, None)
    return found


def reason_for(received):
    if received.violation is not None:
        return received.violation.reason
    with pytest.raises(Violation) as raised:
        parse(received.pairs)
    return raised.value.reason


def each_way(data):
    """Whole, byte by byte, and with the start of another message behind it."""
    single = [data[at : at + 1] for at in range(len(data))]
    return decode(data), decode(*single), decode(data + GOOD[:30])


@pytest.mark.parametrize("case", REJECTED)
def test_a_fault_is_found_however_the_bytes_arrive(case):
    kind, body, expected = REJECTED[case]
    for (received,) in each_way(frame(f"35={kind}|{HEAD}|{body}")):
        assert reason_for(received) == int(expected.split()[1])


async def test_a_reject_names_the_fault_and_uses_up_the_number(fix_rig):
    peer = await fix_rig.join("B1")
    for case, (kind, body, expected) in REJECTED.items():
        number = peer.next_out
        rejects = show(await peer.ask(kind, body), 45, 372, 371, 373)
        assert rejects == [f"3 {number} {kind} {expected}"], case
    assert not fix_rig.rig.unit.logins["B1"].orders


@pytest.mark.parametrize("case", GARBLED)
def test_the_message_after_a_garbled_one_is_read_however_the_bytes_arrive(case):
    (good,) = decode(GOOD)
    for found in each_way(GARBLED[case] + GOOD + GOOD):
        assert isinstance(found[0], Garbled)
        assert [one.pairs for one in found if isinstance(one, Received)] == [good.pairs] * 2


async def test_a_garbled_message_gets_no_answer_and_uses_no_number(fix_rig):
    peer = await fix_rig.join("B1")
    for case, data in GARBLED.items():
        peer.writer.write(data)
        assert await peer.drain() == [], case
    peer.writer.write(peer.encode("D", order("a")).replace(b"11=a", b"11=b"))
    peer.send("0")
    assert show([await peer.next()], 7) == [f"2 {peer.next_out - 2}"]


def test_data_may_hold_delimiters_wherever_it_falls_in_a_long_message():
    for padding in range(400, 470):
        data = frame(f"35=0|{HEAD}|58={'x' * padding}|354=9|355=|10=000|||112=t")
        (received,) = decode(data)
        assert received.pairs[-3:-1] == [(355, b"\x0110=000\x01\x01"), (112, b"t")]


@pytest.mark.parametrize(
    ("head", "reject"),
    [
        ("49=M1|56=CALLPUT|34=2|52={}", "3 49 9"),
        ("49=B1|56=CALLPUT-DC|34=2|52={}", "3 56 9"),
        ("49=B1|56=CALLPUT|34=2|52=20010101-00:00:00", "3 52 10"),
        ("49=B1|56=CALLPUT|34=2|52=20990101-00:00:00", "3 52 10"),
    ],
    ids=["2k-sender", "2k-target", "2o-past", "2o-future"],
)
async def test_a_wrong_name_or_clock_is_rejected_counted_and_logged_out(fix_rig, head, reject):
    peer = await fix_rig.join("B1")
    peer.writer.write(frame(f"35=D|{head.format(now())}|{ORDER}"))
    assert show(await peer.rest(), 371, 373) == [reject, "5 - -"]
    peer.next_out = 3
    await peer.log_on()
    assert await peer.drain() == []
    assert not fix_rig.rig.unit.logins["B1"].orders


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (frame(f"35=0|{HEAD}", "FIX.4.2"), "BeginString"),
        (frame(f"35=0|{HEAD}".replace("34=2|", "")), "MsgSeqNum"),
        (frame(f"35=0|{HEAD}".replace("34=2", "34=-2")), "MsgSeqNum"),
        (with_length(GOOD, MAX_MESSAGE_BYTES), "over the limit"),
    ],
    ids=["2i", "no-number", "bad-number", "too-long"],
)
async def test_a_message_that_cannot_be_counted_ends_the_connection(fix_rig, data, words):
    peer = await fix_rig.join("B1")
    peer.writer.write(data)
    (logout,) = await peer.rest()
    assert (logout[35], words in logout[58]) == ("5", True)


async def test_business_rejects(fix_rig):  # 2r, 14m
    peer = await fix_rig.join("B1")
    peer.send("8", "37=x")
    peer.send("U1", "9999=x")
    peer.send("D", ORDER.replace("40=2", "40=4"))
    peer.send("AH", "644=r|146=1|55=NO")
    assert show(await peer.drain(), 45, 372, 379, 380) == [
        "j 2 8 - 3",
        "j 3 U1 - 3",
        "j 4 D a 5",
        "j 5 AH r 2",
    ]


async def test_the_clients_rejects_are_counted_and_not_answered(fix_rig):  # 7
    peer = await fix_rig.join("B1")
    peer.send("3", "45=1|373=99|58=" + "x" * 500)
    peer.send("j", "45=1|372=8|380=4")
    assert await peer.drain() == []


async def test_fields_come_in_any_order_and_unused_ones_are_passed_over(fix_rig):  # 15
    peer = await fix_rig.join("B1")
    body = "|".join(reversed(ORDER.split("|")))
    parties = "453=2|448=x|447=D|452=1|448=y|447=D|452=3"
    peer.writer.write(frame(f"35=D|52={now()}|50=desk|34=2|56=CALLPUT|49=B1|21=1|{parties}|{body}"))
    peer.next_out = 3
    assert show(await peer.drain(), 150) == ["8 0"]


ACCEPTED = {
    "21-empty-groups": f"{ORDER}|453=0|386=0",
    "a-brokers-usual": f"{ORDER}|21=1|58=hello|77=O|100=XCBO|167=OPT|207=W|529=1 5|203=1",
    "nested-groups": f"{ORDER}|453=2|448=x|452=1|802=2|523=a|803=2|523=b|803=4000|448=y",
    "hops-and-a-signature": f"627=1|628=HUB|629={TIME}|630=7|{ORDER}|93=3|89=a|b",
    "long-unused-text": f"{ORDER}|58={'x' * 9_000}|354=9000|355={'x' * 9_000}",
}
PADDED = {
    "price": ORDER.replace("1.00", "1." + "0" * 40),
    "quantity": ORDER.replace("38=1", "38=1." + "0" * 40),
    "leading": ORDER.replace("38=1", "38=" + "0" * 40 + "1").replace("1.00", "0" * 40 + "1."),
    "strike": ORDER.replace(A, f"XYZ|541=20370116|201={'0' * 20}1|202=50.{'0' * 40}"),
    "time": ORDER.replace(TIME, f"{TIME}.{'0' * 18}"),
}


async def test_standard_fields_and_padded_numbers_are_accepted(fix_rig):
    peer = await fix_rig.join("B1")
    for case, body in (ACCEPTED | PADDED).items():
        reports = await peer.ask("D", body.replace("11=a", f"11={case}"))
        assert show(reports, 11, 150, 55, 38, 44) == [f"8 {case} 0 {A} 1 1.00"]
    peer.send("1", "112=padded", seq=f"{peer.next_out:030d}")
    assert (await peer.next())[112] == "padded"


async def test_a_fraction_far_behind_the_point_is_not_rounded_away(fix_rig):
    peer, tail = await fix_rig.join("B1"), "0" * 20 + "1"
    peer.send("D", order("a", price=f"1.{tail}"))
    peer.send("D", order("b", quantity=f"1.{tail}"))
    peer.send("D", order("c", symbol=f"XYZ|541=20370116|201=1|202=50.{tail}"))
    assert show(await peer.drain(), 150) == ["8 8"] * 3


async def test_a_missing_header_field_is_rejected(fix_rig):  # 14b
    peer = await fix_rig.join("B1")
    peer.writer.write(frame(f"35=0|49=B1|34=2|52={now()}"))
    peer.next_out = 3
    assert show(await peer.drain(), 45, 371, 373) == ["3 2 56 1"]


async def test_long_text_does_not_reach_the_journal(fix_rig):
    peer, long = await fix_rig.join("M1"), "x" * 20_000
    for kind, body in [
        ("D", f"{ORDER}|1={long}"),
        ("F", f"11={long}|41=a|55={A}|54=1|60={TIME}"),
        ("H", f"11=a|790={long}|55={A}|54=1"),
        ("q", f"11=a|530=2|311={long}|60={TIME}"),
        ("Z", f"117={long}|298=4"),
        (f"U{long}", ""),
    ]:
        assert show(await peer.ask(kind, body), 373) == ["3 5"]
    assert sum(path.stat().st_size for path in fix_rig.rig.config.data.iterdir()) < len(long)


async def test_a_mass_quote_that_is_too_big_does_not_set_qrm(fix_rig):
    peer = await fix_rig.join("M1")
    entries = "|".join([f"299=e|55={B}"] * 1_001)
    body = f"117=q|296=1|302=s|304=1001|295=1001|{entries}|20040=5|20041=1000"
    assert show(await peer.ask("i", body), 297, 300) == ["b 5 3"]
    assert fix_rig.rig.unit.logins["M1"].last_ref == 0


async def test_a_cross_finds_its_agency_side_under_either_code(fix_rig):
    peer = await fix_rig.join("B1")
    sides = "552=2|54=C|11=contra|38=100|54=B|11=agency|38=100"
    reports = await peer.ask("s", f"548=x|549=1|550=1|{sides}|55={A}|60={TIME}|40=2|44=1.15")
    assert show(reports[-1:], 11, 150) == ["8 agency D"]
