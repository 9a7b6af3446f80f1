import asyncio
import ssl

import pytest
import trustme

from callput_server.console import sessions
from callput_server.console.actions import ACTIONS
from callput_server.console.console import MAX_BODY_BYTES, MAX_CONNECTIONS
from callput_server.console.views import all_views
from tests.harness import PASSWORD, ROOT, A, port_of

from .rig import Api, start

OPS = {"login": "OPS", "password": PASSWORD}


def routes(rig):
    views = all_views(rig.server.exchange, None, None, None, None)
    return [
        *(("GET", f"/api/{name}") for name in (*views, "session")),
        *(("POST", f"/api/{name}") for name in ACTIONS),
        ("DELETE", "/api/session"),
        ("GET", "/api/scorecard"),
        ("POST", "/api/scorecard"),
        ("GET", "/api/scorecard/FILE"),
    ]


@pytest.mark.parametrize("token", [None, "made-up", "é"])
async def test_every_route_of_the_api_needs_a_session(rig, stranger, token):
    stranger.token = token
    for method, path in routes(rig):
        status, body = await stranger.call(method, path, json={"class": "XYZ"})
        assert (status, body["code"]) == (401, "no-session"), path
    assert rig.unit.classes["XYZ"].status == "open"


async def test_every_route_is_in_the_manual(rig):
    manual = (ROOT / "docs" / "console.md").read_text()
    assert [route for route in routes(rig) if "`{} {}`".format(*route) not in manual] == []


@pytest.mark.parametrize(
    ("login", "password", "expected"),
    [
        ("OPS", "wrong", (401, "bad-password")),
        ("NOBODY", PASSWORD, (401, "bad-password")),
        ("OPS@console", PASSWORD, (401, "bad-password")),
        ("M1", PASSWORD, (403, "not-permitted")),
        ("BACK", PASSWORD, (403, "not-permitted")),
        ("FEED", PASSWORD, (403, "not-permitted")),
    ],
)
async def test_only_an_operator_with_its_password_logs_in(stranger, login, password, expected):
    credentials = {"login": login, "password": password}
    status, body = await stranger.call("POST", "/api/session", json=credentials)
    assert (status, body["code"]) == expected


async def test_wrong_passwords_lock_the_login_for_a_while(stranger):
    tries = [OPS | {"password": "wrong"}] * 5 + [OPS]
    statuses = [(await stranger.call("POST", "/api/session", json=one))[0] for one in tries]
    assert statuses == [401] * 5 + [429]


async def test_the_page_gets_a_cookie_that_scripts_cannot_read(stranger):
    async with stranger.request("POST", "/api/session", json=OPS | {"cookie": True}) as response:
        (cookie,) = response.cookies.values()
        assert "token" not in await response.json()
    assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
    sent = {"Cookie": f"{cookie.key}={cookie.value}"}
    assert await stranger.call("GET", "/api/session", headers=sent) == (200, {"login": "OPS"})
    await stranger.call("DELETE", "/api/session", headers=sent)
    assert (await stranger.call("GET", "/api/session", headers=sent))[0] == 401


async def test_over_tls_the_cookie_is_secure(stopped_rig, http, tmp_path):
    authority, trusting = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trusting)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    rig = await start(stopped_rig, tls_certificate=tmp_path / "pem")
    api, body = Api(http, rig.server.console_url), OPS | {"cookie": True}
    async with api.request("POST", "/api/session", json=body, ssl=trusting) as response:
        assert [cookie["secure"] for cookie in response.cookies.values()] == [True]


def test_sessions_expire_and_are_bounded():
    now_s = 0
    store = sessions.Sessions(lambda: now_s)
    tokens = [store.begin("OPS") for _ in range(sessions.MAX_SESSIONS + 1)]
    now_s = sessions.LIFETIME_S - 1
    assert [store.operator_of(token) for token in tokens[:2]] == [None, "OPS"]
    now_s += 1
    assert (store.operator_of(tokens[-1]), store.operators()) == (None, [])


@pytest.mark.parametrize(
    "host",
    ["other.example", "localhost.other.example", "127.0.0.1.other.example:80", "a@localhost"],
)
async def test_a_foreign_host_is_refused_everywhere(rig, api, host):
    for method, path in [*routes(rig), ("GET", "/"), ("GET", "/metrics"), ("GET", "/healthz")]:
        status, body = await api.call(method, path, headers={"Host": host})
        assert (status, body["code"]) == (403, "foreign-host"), path


async def test_our_own_names_are_allowed_on_any_port(api):
    for host in ("localhost:19080", "127.0.0.1", "[::1]:8", "console.example:443"):
        headers = {"Host": host, "Origin": f"http://{host}"}
        assert (await api.call("GET", "/api/status", headers=headers))[0] == 200, host


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
async def test_a_foreign_origin_is_refused_even_with_a_session(rig, api, headers):
    for method, path in [*routes(rig), ("POST", "/api/session")]:
        status, body = await api.call(method, path, headers=headers, json={"class": "XYZ"})
        assert (status, body["code"]) == (403, "foreign-origin"), path
    assert rig.unit.classes["XYZ"].status == "open"


async def test_the_page_may_load_only_its_own_files(stranger):
    async with stranger.request("GET", "/") as response:
        policy = response.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';") and "unsafe" not in policy
    assert (await stranger.call("GET", "/static/..%2Fconsole.py"))[0] == 404


async def test_bad_parameters_are_explained(api):
    for path, expected, words in [
        ("nothing", 404, "they are status, classes"),
        ("status?x=1", 400, "no parameter 'x'"),
        ("chain?rows=201", 400, "from 1 to 200"),
        ("chain?first=-1", 400, "first is '-1'"),
        ("chain?first=" + "9" * 5000, 400, "not a whole number"),
        ("chain?class=%FF%00", 404, "no class"),
        ("chain?expiry=2037-01-17", 404, "XYZ has no expiry '2037-01-17'"),
        ("chain?around=50", 400, "not an OSI symbol"),
        ("book", 400, "needs the parameter symbol"),
        ("book?symbol=XYZ", 400, "not an OSI symbol"),
        ("book?symbol=XYZ370116C00099000", 404, "is not listed"),
        (f"book?symbol=0 {A} 0 {A}", 404, "is not listed"),
        ("book?symbol=a b c d", 400, "not a list of legs"),
    ]:
        status, body = await api.call("GET", f"/api/{path}")
        assert status == expected and words in body["text"], (path, body)


async def test_bad_bodies_are_explained(api):
    as_json = {"Content-Type": "application/json"}
    for action, data, expected, words in [
        ("nothing", b"{}", 404, "they are open, halt"),
        ("halt", b"", 400, "truncated"),
        ("halt", b"[]", 400, "Expected `object`"),
        ("halt", b"{}", 400, "missing required field `class`"),
        ("halt", b'{"class": 1}', 400, "Expected `str`"),
        ("halt", b'{"class": "\xff"}', 400, ""),
        ("halt", b'{"class": "\\ud800x"}', 400, ""),
        ("halt", b'{"class": "XYZ", "x": 1}', 400, "unknown field `x`"),
        ("halt", b'{"class": "NONE"}', 422, "NONE"),
        ("halt", b" " * (MAX_BODY_BYTES + 1), 413, "too large"),
        ("set", b'{"class": "XYZ", "changes": {"ticks": "x"}}', 422, "not one of"),
        ("decide", b'{"kind": "x", "terms": {}, "reason": "x"}', 422, "not a kind of decision"),
        ("cancel-firm", b'{"firm": "NONE"}', 422, "NONE"),
        ("disconnect", b'{"login": "NONE"}', 422, "no login 'NONE'"),
    ]:
        status, body = await api.call("POST", f"/api/{action}", data=data, headers=as_json)
        assert status == expected and words in body["text"], (data[:60], body)
    assert (await api.call("POST", "/api/halt", data={"class": "XYZ"}))[0] == 415
    assert (await api.call("PUT", "/api/halt"))[0] == 405


async def test_idle_connections_make_room_for_an_operator(stranger):
    address = ("127.0.0.1", port_of(stranger.url))
    idle = [await asyncio.open_connection(*address) for _ in range(MAX_CONNECTIONS)]
    try:
        await stranger.log_in()
        assert await asyncio.wait_for(idle[0][0].read(), 20) == b""
    finally:
        for _, writer in idle:
            writer.close()
