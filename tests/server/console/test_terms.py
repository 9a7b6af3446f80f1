"""Hidden size, orders' terms, QRM limits and the price checks, as the console shows them."""

import asyncio

from callput_server.console.views import books
from tests.harness import SECOND_NS, A, B, Rig

from .rig import Api, picked, start


async def test_an_operator_sees_shown_and_hidden_size_and_terms(rig, api):
    maker, broker = await rig.connect("M2"), await rig.connect("B1")
    until_ns = rig.clock.now_ns() + 60 * SECOND_NS
    await broker.sell(A, 100, "1.20", display=10, expires_ns=until_ns)
    await maker.quote(A, ask=(5, "1.20"), post_only=True, adjust=True, prevent="oldest")
    await asyncio.gather(*(broker.sell(A, 3, "1.20", display=1) for _ in range(books.QUEUE)))
    await broker.sell(A, 7, "1.30")
    asks = (await api.show("book", symbol=A))["asks"]["levels"]
    assert picked(asks, "size", "shown", "hidden") == [(165, 35, 130), (7, 7, 0)]
    plain = dict.fromkeys(("prevent", "display", "expires_ns", "group"))
    plain |= {"post_only": False, "adjust": False, "no_exposure": False}
    assert picked(asks[0]["queue"][:2], "size", "shown", "hidden", "tif", "terms") == [
        (100, 10, 90, "gtd", plain | {"display": 10, "expires_ns": until_ns}),
        (5, 5, 0, None, plain | {"post_only": True, "adjust": True, "prevent": "oldest"}),
    ]
    assert (await api.show("chain"))["rows"][0]["call"]["ask_size"] == 35


async def test_nothing_that_needs_no_login_tells_a_reserve_order_from_a_plain_one(tmp_path, http):
    async def seen_by_a_stranger(rig, quantity, **terms):
        maker, broker = await rig.connect("M2"), await rig.connect("B1")
        await maker.sell(A, quantity, "1.20", **terms)
        await broker.buy(A, 4, "1.20")
        stranger = Api(http, rig.server.console_url)
        seen = {
            key: value for key, value in (await stranger.metrics()).items() if "callput" in key[0]
        }
        del seen["callput_disk_free_bytes",]  # which every program on the machine changes
        for route in rig.server._console._runner.app.router.routes():
            path = route.resource.canonical.replace("{name}", "book") + f"?symbol={A}"
            if "metrics" not in path:
                async with stranger.request(route.method, path) as response:
                    seen[route.method, path] = (response.status, await response.read())
        return seen

    seen = []
    for quantity, terms in ((10, {}), (987, {"display": 10})):
        rig = await start(Rig(tmp_path / str(quantity)))
        try:
            seen.append(await seen_by_a_stranger(rig, quantity, **terms))
        finally:
            await rig.close()
    assert seen[0]["callput_standing_contracts",] == 4
    assert seen[0]["GET", f"/api/book?symbol={A}"][0] == 401
    assert seen[0] == seen[1]


async def test_every_qrm_limit_has_its_count_and_a_trip_names_its_limit(rig, api):
    maker, broker = await rig.connect("M2"), await rig.connect("B1")
    await maker.set_qrm("XYZ", notional=5000, percent=150, sides=4, delta=90, interval=5)
    await maker.quote(A, ask=(3, "1.20"))
    await maker.quote(B, bid=(3, "1.00"))
    await broker.buy(A, 3, "1.20")
    await broker.sell(B, 1, "1.00")
    ((qrm, trip),) = await api.rows("makers", "qrm", "last_trip")
    assert (qrm["used"], qrm["limit"], trip) == (4, None, None)
    assert picked(qrm["measures"], "measure", "used", "limit") == [
        ("notional", 460, 5000),
        ("percent", 133.33, 150),
        ("sides", 1, 4),
        ("delta", 2, 90),
    ]
    await broker.sell(B, 1, "1.00")
    trip = {"measure": "percent", "used": 166.66, "limit": 150}
    assert await api.rows("makers", "trips", "last_trip") == [(1, trip)]


async def test_the_price_checks_are_seen_and_changed_like_other_settings(api):
    async def checks():
        ((settings,),) = await api.rows("classes", "settings", class_="XYZ")
        return settings["fat_finger"], settings["spread_check"]

    assert await checks() == ("off", "none")
    await api.do("set", class_="XYZ", changes={"fat_finger": "on", "spread_check": "25"})
    assert await checks() == ("on", "25")
