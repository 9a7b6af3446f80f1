"""The FIX port has the native port's guards, and bounds of its own."""

import socket
import ssl
from dataclasses import replace

import pytest
import trustme

import callput_protocol as wire
from callput_server.config import Limits
from callput_server.gateway.fix import session_protocol
from tests.harness import PASSWORD, SECOND_NS, A
from tests.server.gateway.fix.peer import cancel, order, show


async def native_answer(fix_rig, login):
    raw = await fix_rig.rig.raw()
    raw.send(wire.Logon(wire.VERSION, login, PASSWORD))
    return await raw.next()


async def test_tls_covers_the_fix_port(fix_rig, tmp_path):
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    await fix_rig.restart(
        network=replace(fix_rig.rig.config.network, tls_certificate=tmp_path / "pem")
    )
    assert await fix_rig.peer("B1").log_on() is None
    fix_rig.tls = {"ssl": trusting}
    peer = await fix_rig.join("B1")
    assert show(await peer.ask("D", order("a")), 150) == ["8 0"]
    peer.send("5")
    assert show([await peer.next()]) == ["5"]


async def test_the_connection_limit_counts_both_dialects(fix_rig):
    await fix_rig.restart(limits=Limits(connections=2))
    await fix_rig.rig.raw("M1")
    first = await fix_rig.join("B1")
    assert await fix_rig.peer("M2").log_on() is None
    assert (await native_answer(fix_rig, "M2")).code == wire.LogoutCode.TOO_MANY
    assert await first.drain() == []


async def test_a_connection_that_does_not_log_on_is_closed(fix_rig):
    await fix_rig.restart(limits=Limits(logon_s=0.05))
    peer = await fix_rig.peer("B1").connect()
    peer.writer.write(b"8=FIX.4.4\x019=")
    assert await peer.rest() == []


async def test_wrong_passwords_lock_the_login_out_of_both_dialects(fix_rig):
    for _ in range(Limits().failed_logins):
        assert "is wrong" in (await fix_rig.peer("B1").log_on(password="guess"))[58]
    assert "failed logins" in (await fix_rig.peer("B1").log_on())[58]
    assert (await native_answer(fix_rig, "B1")).code == wire.LogoutCode.TOO_MANY
    await fix_rig.join("M1")


async def test_the_throttle_rejects_requests_and_leaves_their_ids_free(fix_rig):
    await fix_rig.restart(limits=Limits(requests_per_second=2))
    peer = await fix_rig.join("B1")
    for id in "abc":
        peer.send("D", order(id))
    peer.send("G", "41=a|" + order("d", price="1.05"))
    peer.send("F", cancel("d", "a"))
    answers = show(await peer.drain(), 39, 103, 20003)[2:]
    assert answers == ["8 8 3 too-fast", "9 0 - too-fast", "8 4 - user"]
    fix_rig.rig.clock.advance(SECOND_NS)
    assert show(await peer.ask("D", order("c")), 150) == ["8 0"]


async def test_a_login_has_one_order_entry_session_whatever_the_dialect(fix_rig):
    peer = await fix_rig.join("B1")
    assert (await native_answer(fix_rig, "B1")).code == wire.LogoutCode.IN_USE
    await peer.vanish()
    native = await fix_rig.rig.raw("B1")
    assert "on another connection" in (await peer.log_on())[58]
    await fix_rig.join("B1", "CALLPUT-DC")
    assert await native.drain() == []


async def test_a_native_order_does_not_take_a_live_orders_clordid(fix_rig):
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a"))
    await peer.ask("G", "41=a|" + order("b"))
    await peer.vanish()
    native = await fix_rig.rig.connect("B1")
    await native.buy(A, 1, "1.05", id="b")
    await native.close()
    await peer.log_on()
    await (await fix_rig.rig.connect("M1")).sell(A, 1, "1.05")
    fill, cancelled = await peer.ask("F", cancel("c", "b"))
    assert (fill[11], cancelled[150], cancelled[38]) == (fill[37], "4", "10")


async def test_a_client_that_stops_reading_is_cut_off_and_loses_nothing(fix_rig):
    await fix_rig.restart(limits=Limits(unsent_bytes=32_768))
    peer, maker = await fix_rig.join("B1"), await fix_rig.rig.connect("M1")
    await peer.ask("D", order("a", quantity=99_999))
    connection = fix_rig.rig.server.exchange.gateway.order_entry_of("B1")
    connection._transport.get_extra_info("socket").setsockopt(
        socket.SOL_SOCKET, socket.SO_SNDBUF, 4_096
    )
    peer.writer.transport.pause_reading()
    for sold in range(50, 20_000, 50):  # noqa: B007
        await [maker.sell(A, 1, "1.00") for _ in range(50)][-1]
        if connection.is_closed:
            break
    assert connection.is_closed
    await maker.sync()
    await peer.log_on()
    fills = [int(one[14]) for one in await peer.ask("2", "7=4|16=0") if one[35] == "8"]
    assert fills == list(range(1, sold + 1))


@pytest.mark.parametrize(("bound", "value"), [("MAX_QUEUED", 3), ("MAX_QUEUED_BYTES", 3_900)])
async def test_the_queue_behind_a_gap_is_bounded_and_the_rest_comes_again(
    fix_rig, monkeypatch, bound, value
):
    monkeypatch.setattr(session_protocol, bound, value)
    peer = await fix_rig.join("B1")
    for number in range(3, 20):
        peer.send("D", order(number) + "|58=" + "x" * 1_000, seq=number)
    peer.send_again("4", "123=Y|36=3", 2)
    peer.next_out = 6
    assert show(await peer.drain(), 11) == ["2 -", "8 3", "8 4", "8 5"]
    for number in range(3, 20):
        peer.send_again("D", order(number), number)
    peer.next_out = 20
    assert show(await peer.drain(), 11, 150) == [f"8 {number} 0" for number in range(7, 20)]


async def test_fills_made_with_no_fix_port_are_resent_once_there_is_one(fix_rig):
    peer, network = await fix_rig.join("B1"), fix_rig.rig.config.network
    await peer.ask("D", order("a"))
    await fix_rig.restart(network=network.with_ports(fix_port=None))
    maker = await fix_rig.rig.connect("M1")
    await maker.sell(A, 4, "1.00")
    await maker.close()
    await fix_rig.restart(network=network.with_ports(fix_port=0))
    await peer.log_on()
    reports = [one for one in await peer.ask("2", "7=3|16=0") if one[35] == "8"]
    assert show(reports, 43, 11, 14, 151) == ["8 Y a 4 6"]


async def test_a_login_that_has_used_up_its_refs_is_refused_and_stops_nothing(fix_rig):
    fix_rig.rig.unit.logins["B1"].last_ref = 2**64 - 1  # as 19 million large steps would leave it
    peer = await fix_rig.join("B1")
    assert show(await peer.ask("D", order("a")), 39, 20003) == ["8 8 bad-ref"]
