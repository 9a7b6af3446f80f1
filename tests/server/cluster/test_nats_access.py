"""Credentials files and TLS, against real NATS servers."""

import re
import time
from contextlib import AsyncExitStack, ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest
import trustme
import uvloop

from bench import cluster
from callput_server.cluster.standby.jetstream import JetStream
from callput_server.config import load_config
from callput_server.config.model import Replication
from callput_server.errors import ConfigError, JournalError, ServerError
from tests.harness import ROOT

from .nats_operator import Operator
from .test_seeding import hand_over, orders
from .test_standby import Site, until
from .test_trimming import eventually, keeping

pytestmark = pytest.mark.usefixtures("with_nats")


def tls_settings(folder, name="ca", *, verify=True):
    """Write an authority, and its certificates for a server and a client."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / f"{name}.pem")
    server, client = authority.issue_cert("127.0.0.1"), authority.issue_cert("callput")
    server.private_key_and_cert_chain_pem.write_to_path(both := folder / f"{name}-server.pem")
    client.cert_chain_pems[0].write_to_path(folder / f"{name}-client.pem")
    client.private_key_pem.write_to_path(folder / f"{name}-client.key")
    files = f'cert_file: "{both}", key_file: "{both}", ca_file: "{folder / name}.pem"'
    return f"tls {{ {files}, verify: {verify}, timeout: 10 }}"


async def write_one(settings):
    stream = JetStream(settings, "callput-1")
    try:
        await stream.open()
        return await stream.append(lambda: b"one", (await stream.bounds())[1])
    finally:
        await stream.close()


@pytest.fixture
def secure(with_nats, tmp_path):
    """Settings that a server with an operator and mutual TLS accepts, and that operator."""
    operator = Operator()
    operator.secrets = operator.write_user(tmp_path / "user.creds")
    with cluster.nats_servers(tmp_path, 1, f"{operator.settings}\n{tls_settings(tmp_path)}") as on:
        names = ("user.creds", "ca.pem", "ca-client.pem", "ca-client.key")
        yield Replication(on.urls, "callput", 1, 1.5, *(tmp_path / one for one in names)), operator


def test_each_wrong_file_names_its_cause_and_no_secret(secure, tmp_path, caplog):
    good, operator = secure
    jwt, seed = operator.secrets
    tls_settings(tmp_path, "other")
    secrets = [jwt, seed, *Operator().write_user(tmp_path / "stranger.creds")]
    secrets += operator.write_user(tmp_path / "expired.creds", expires=1)
    secrets += operator.write_user(tmp_path / "limited.creds", publishes=["$JS.API.>"])
    secrets.append(good.tls_key.read_text().splitlines()[1])
    (tmp_path / "cut.creds").write_text(good.credentials.read_text().replace(seed, seed[:40]))
    (tmp_path / "seed.nk").write_text(seed)
    (tmp_path / "odd.creds").write_text(good.credentials.read_text().replace(seed[:9], "SUZZZZZZZ"))
    others = {"tls_certificate": "other-client.pem", "tls_key": "other-client.key"}
    for changes, cause in (
        ({"credentials": "absent"}, "cannot read .*absent: No such file"),
        ({"credentials": "."}, "cannot read .*: Is a directory"),
        ({"credentials": "seed.nk"}, "seed.nk is not a NATS credentials file: .* JWT"),
        ({"credentials": "cut.creds"}, "no whole USER NKEY SEED"),
        ({"credentials": "odd.creds"}, "no whole USER NKEY SEED"),
        ({"credentials": good.credentials.read_text()}, "credentials: .* not its contents"),
        ({"credentials": jwt}, "not its contents"),
        ({"credentials": seed}, "not its contents"),
        ({"tls_ca": good.tls_key.read_text()}, "tls_ca: .* not its contents"),
        ({"credentials": None}, "refuses the login"),
        ({"credentials": "stranger.creds"}, "refuses the login"),
        ({"credentials": "expired.creds"}, "refuses the login"),
        ({"credentials": "limited.creds"}, 'permission: .* publish to "callput.journal.callput-1"'),
        ({"tls_ca": "absent"}, "cannot load PEM certificates from .*absent: No such file"),
        ({"tls_ca": "user.creds"}, "cannot load PEM certificates from .*user.creds"),
        ({"tls_ca": "other.pem"}, "its certificate is not trusted"),
        ({"tls_ca": None}, "its certificate is not trusted"),
        ({"tls_key": "other-client.key"}, "certificate and unencrypted key from .*other-client"),
        ({"tls_certificate": None, "tls_key": None}, "the handshake failed .* tls_certificate"),
        (others, "the handshake failed"),
    ):
        bad = replace(good, **{key: name and tmp_path / name for key, name in changes.items()})
        with pytest.raises(ServerError, match=cause) as raised:
            uvloop.run(write_one(bad))
        assert not [one for one in secrets if one[:30] in f"{raised.value}{caplog.text}"]
    text = good.credentials.read_text()
    good.credentials.write_text(text, "utf-8-sig", newline="\r\n")  # as Notepad saves it
    assert uvloop.run(write_one(good)) == b"one"


async def test_tls_is_never_given_up_and_one_bad_server_is_passed_over(tmp_path):
    (tmp_path / "plain").mkdir()
    with (
        cluster.nats_servers(tmp_path, 1, tls_settings(tmp_path, verify=False)) as secure,
        cluster.nats_servers(tmp_path / "plain", 1) as plain,
    ):
        settings = Replication(plain.urls, replicas=1, tls_ca=tmp_path / "ca.pem")
        for asking in (settings, Replication((plain.url.replace("nats:", "tls:"),))):
            with pytest.raises(ConfigError, match="does not offer TLS"):
                await write_one(asking)
        with pytest.raises(ConfigError, match=r"not trusted .*mismatch"):
            await write_one(
                replace(settings, servers=(secure.url.replace("127.0.0.1", "localhost"),))
            )
        for _ in range(6):  # the servers are tried in a random order
            await write_one(replace(settings, servers=plain.urls + secure.urls))
        assert not list(tmp_path.glob("plain/**/callput-1"))


@pytest.mark.soak
async def test_renewed_credentials_are_used_when_the_old_expire(secure):
    settings, operator = secure
    async with AsyncExitStack() as stack:
        streams = []
        for name in ("renewed", "left"):
            path = settings.credentials.with_name(name)
            operator.write_user(path, expires=int(time.time()) + 4)
            streams.append(JetStream(replace(settings, credentials=path), name))
            stack.push_async_callback(streams[-1].close)
            await streams[-1].open()
        operator.write_user(path.with_name("renewed"))
        await until(lambda: not any(one._connection._client.is_connected for one in streams))
        assert await streams[0].append(lambda: b"one", 0) == b"one"
        with pytest.raises(JournalError, match="refuses the login"):
            await streams[1].append(lambda: b"one", 0)


@pytest.mark.soak
async def test_the_permissions_that_the_manual_lists_are_enough(secure, tmp_path, caplog):
    settings, operator = secure
    page = (ROOT / "docs/standby.md").read_text()
    subjects = re.findall(r"^\| (?:stream|bucket) `\S+` \| `(\S+)`", page, re.MULTILINE)
    operator.write_user(settings.credentials, publishes=["$JS.API.>", *subjects])
    async with AsyncExitStack() as stack:
        site, stream = (
            Site(tmp_path, SimpleNamespace(url=""), stack),
            JetStream(settings, "callput-1"),
        )
        await site.trade_and_stop("a", "1", replication=Replication())
        site.changes = {"replication": settings} | keeping(size_bytes=1)
        primary = await site.start("a")
        stack.push_async_callback(stream.close)
        await stream.open()

        async def is_trimmed():
            return (await stream.state()).first_seq > 1

        await eventually(is_trimmed)
        assert orders(await hand_over(site, primary, "b")) == ["1"]
    assert "needs another permission" not in caplog.text


@pytest.mark.soak
def test_serve_takes_the_files_from_its_flags_and_variables(tmp_path):
    operator = Operator()
    secrets = operator.write_user(tmp_path / "user.creds")
    settings = f"{operator.settings}\n{tls_settings(tmp_path, verify=False)}"
    with cluster.nats_servers(tmp_path, 1, settings) as servers, ExitStack() as stack:
        options = ["--nats", servers.url, "--nats-replicas", 1, "--data", tmp_path / "a"]
        options += ["--nats-tls-ca", tmp_path / "ca.pem"]
        options += ["--order-port", 0, "--publisher-port", 0, "--console-port", 0]
        env = {"CALLPUT_NATS_CREDENTIALS": str(tmp_path / "user.creds")}
        server = cluster.callput(stack, "serve", *options, env=env)
        server.until("orders on")
        server.popen.terminate()
        assert server.wait() == 0
        assert not [one for one in secrets if one[:30] in "".join(server.said)]


def test_the_files_are_found_from_the_configuration_s_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("P", "password")
    path, keys = tmp_path / "market.toml", ("credentials", "tls_ca", "tls_certificate", "tls_key")
    start = '[logins.OPS]\nrole = "operator"\npassword_env = "P"\n[nats]\n'
    path.write_text(start + "".join(f'{key} = "{key}.txt"\n' for key in keys))
    settings = load_config(path, None, None).replication
    assert [getattr(settings, key) for key in keys] == [tmp_path / f"{key}.txt" for key in keys]
    path.write_text(start + 'tls_key = "key"')
    with pytest.raises(ConfigError, match=r"nats\.tls_key: a key needs its tls_certificate"):
        load_config(path, None, None)
    key = trustme.CA().private_key_pem.bytes().decode()
    for table in ("", "[server]\n"):
        path.write_text(f'{start}{table}tls_certificate = "a.pem"\ntls_key = """{key}"""')
        with pytest.raises(ConfigError, match=r"tls_key: .* name, and not its contents$"):
            load_config(path, None, None)
