"""The page, in a real Chromium."""

import asyncio
import re
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.async_api import async_playwright, expect

from bench import console as bench
from callput import Correction, Fill
from tests.harness import PASSWORD, SECOND_NS, A, heard
from tests.server.cluster.units import Units

from .rig import MARKUP, big_market, start

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no `chromium` on the PATH")
expect.set_options(timeout=20_000)


@pytest.fixture
async def page():
    """Any script error, or breach of the content security policy, fails the test."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM)
        page = await browser.new_page(viewport={"width": 1440, "height": 900})
        complaints = []
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: complaints.append(message.text))
        yield page
        await browser.close()
    assert [text for text in complaints if not text.startswith("Failed to load resource")] == []


async def log_in(page, password=PASSWORD):
    await page.get_by_label("Login").fill("OPS")
    await page.get_by_label("Password").fill(password)
    await page.keyboard.press("Enter")


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


async def press(page, name):
    await page.get_by_role("button", name=name, exact=True).click()


async def visit(page, tab):
    await page.locator(".top nav").get_by_text(tab).click()


async def test_a_warning_about_the_disk_is_a_banner_while_it_lasts(rig, page):
    await page.goto(rig.server.console_url)
    await log_in(page)
    rig.server.disk_watch.note_retention(f"cannot archive to {MARKUP}")
    banner = page.locator("p.warning", has_text="archive")
    await expect(banner).to_have_text(f"cannot archive to {MARKUP}")
    rig.server.disk_watch.note_retention("")
    await expect(banner).to_have_count(0)


async def test_an_operator_watches_a_trade_and_an_aim_and_halts_the_class(rig, page):
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await maker.quote(A, bid=(10, "1.00"), ask=(10, "1.20"))
    await page.goto(rig.server.console_url)
    await log_in(page, "wrong")
    await expect(page.get_by_role("alert")).to_have_text("the login or the password is wrong")
    await log_in(page)
    row = page.locator(".strikes tbody tr:not(.spacer)").first
    await expect(row.locator("td").nth(5)).to_have_text("1.20")
    await row.locator("td").nth(5).click()
    await expect(region(page, "Depth").get_by_role("listitem")).to_have_text(["M1 10 dpm"] * 2)

    await broker.sell(A, 2, "1.20", capacity="customer")
    await broker.buy(A, 2, "1.20")
    trade = region(page, "Trades").locator("tbody td")
    await expect(trade).to_have_text([re.compile(":"), "2", "1.20", "B1", "B1", "customer"])

    await broker.aim("buy", A, 100, "1.20", stop_price="1.18")
    await expect(row).to_contain_text("AIM")
    await expect(region(page, "Depth")).to_contain_text("buy 100 at 1.18")
    await visit(page, "Auctions")
    await expect(region(page, "Running")).to_contain_text("XYZ 16 Jan 37 50C")
    rig.clock.advance(SECOND_NS)
    await expect(region(page, "Recent")).to_contain_text("initiator 100")

    await visit(page, "Chain")
    await press(page, "Halt")
    assert rig.unit.classes["XYZ"].status == "open"
    await press(page, "Halt XYZ")
    await expect(page.get_by_test_id("class-status")).to_have_text("halted")
    await expect(row.locator("td").nth(5)).to_have_text("–")  # noqa: RUF001
    assert rig.unit.classes["XYZ"].status == "halted"

    await page.reload()
    await press(page, "Log out")
    await expect(page.get_by_label("Password")).to_be_visible()


async def test_every_view_draws_and_shows_users_text_as_text(rig, page):
    maker = await rig.connect("M1")
    await maker.set_qrm("XYZ", contracts=50, interval=5)
    await maker.buy(A, 1, "1.00", id=MARKUP)
    await page.goto(f"{rig.server.console_url}/#chain?symbol={A}")
    await log_in(page)
    await expect(region(page, "Depth")).to_contain_text(MARKUP)

    await visit(page, "DPM")
    await press(page, "Record a decision")
    await page.get_by_label("Kind").select_option("approve")
    await page.locator("[name=firm]").fill("BETA")
    await page.get_by_label("Reason").fill(f"<script>alert(1)</script>{MARKUP}")
    await press(page, "Record")
    await expect(page.get_by_role("alert")).to_contain_text("BETA has not applied")
    await page.get_by_label("Kind").select_option("apply")
    await press(page, "Record")
    await expect(region(page, "Register")).to_contain_text(f"<script>alert(1)</script>{MARKUP}")
    await expect(page.locator("main img, main script")).to_have_count(0)

    for tab, words in [
        ("Complex", "No strategy is listed"),
        ("Makers", "0 of 50"),
        ("Classes", "pro-rata"),
        ("Activity", "Messages a second"),
        ("Connections", "orders 127.0.0.1"),
    ]:
        await visit(page, tab)
        await expect(page.locator("main")).to_contain_text(words)
    await page.get_by_role("button", name="Cancel interest").first.click()
    await page.get_by_role("dialog").get_by_role("button", name="Cancel interest").click()
    await expect(page.get_by_role("status")).to_have_text("The interest of ALPHA is cancelled")
    assert rig.unit.logins["M1"].orders == {}

    await maker.close()
    await rig.stop()
    await expect(page.get_by_role("alert")).to_contain_text("The exchange does not answer")


async def test_a_chain_of_20_000_series_scrolls_with_few_rows_drawn(stopped_rig, page):
    rig = await start(stopped_rig, big_market())
    await page.goto(f"{rig.server.console_url}/#chain?symbol={A}")
    await log_in(page)
    for strike, top in (("50", None), ("3001", 3000 * 26), ("5000", 10**7), ("1", 0)):
        if top is not None:
            await page.locator(".strikes").evaluate("(one, top) => one.scrollTo(0, top)", top)
        await expect(page.get_by_role("rowheader", name=strike, exact=True)).to_be_in_viewport()
        assert await page.locator(".strikes tr").count() < 80

    # The benchmark must poll as the page does.
    asked = set()
    page.on("request", lambda one: asked.add("?".join(filter(None, urlsplit(one.url)[2:4]))))
    while len(asked) < len(bench.page_requests(A)):
        await page.wait_for_event("response")
    assert asked == set(bench.page_requests(A))
    script = await page.request.get(f"{rig.server.console_url}/static/app.js")
    assert f"POLL_MS = {bench.POLL_S * 1000:.0f};" in await script.text()


async def test_an_operator_corrects_and_busts_trades_whose_ids_are_too_big_for_a_number(
    tmp_path, page
):
    units = Units(tmp_path / "data")
    await units.start(1, 2)
    try:
        operator = await units.connect("OPS")
        symbols = [f"R{number}370116C00050000" for number in range(141)]
        await asyncio.gather(
            *(operator.list_series([one], class_name=one[:-15]) for one in symbols)
        )
        broker = await units.connect("B1")
        await broker.sell(symbols[-1], 99, "1.20")
        for size in (5, 6, 7):
            await broker.buy(symbols[-1], size, "1.20")
        ids = sorted({fill.trade_id for fill in await heard(broker, Fill)})
        assert int(float(ids[0])) != ids[0]
        await page.goto(f"{units.servers[2].console_url}/#trades")
        await log_in(page)
        await change_trades(page, *map(str, ids))
        told = {(one.trade_id, one.quantity) for one in await heard(broker, Correction)}
        assert told == {(ids[0], 3), (ids[1], 0), (ids[2], 0)}
    finally:
        await units.close()


async def change_trades(page, first, second, third):
    """One from its row, one by its id, and one from its series' book."""
    dialog = page.get_by_role("dialog")
    row = page.get_by_role("row").filter(has_text=first)
    await row.get_by_role("button", name="Correct").click()
    await dialog.get_by_label("Size").fill("3")
    await dialog.get_by_label("Price").fill("1.15")
    await dialog.get_by_label("Reason").fill(MARKUP)
    await expect(dialog).to_contain_text("at 1.20 from B1. It will stand as 3 at 1.15.")
    await press(page, "Correct trade")
    await expect(row).to_contain_text(f"corrected was 5 at 1.20: {MARKUP}")

    await press(page, "Find by id")
    await dialog.get_by_label("Trade id").fill("7")
    await press(page, "Find")
    await expect(dialog.get_by_role("alert")).to_have_text("there has been no trade 7")
    await dialog.get_by_label("Trade id").fill(second)
    await press(page, "Find")
    await expect(dialog).to_contain_text("B1 bought 6 R140 16 Jan 37 50C")
    await dialog.get_by_label("Reason").fill("both agree")
    await press(page, "Bust trade")
    await expect(page.get_by_role("row").filter(has_text=second)).to_contain_text("busted both")

    await row.get_by_role("link").click()
    await press(page, f"Bust or correct trade {third}")
    await expect(dialog).to_contain_text("A bust is final")
    await dialog.get_by_label("Reason").fill("that too")
    await press(page, "Bust trade")
    await expect(region(page, "Trades").get_by_text("busted")).to_have_count(2)
    await expect(page.locator(".strikes td.last").first).to_have_text("1.15")


async def test_the_page_shows_hidden_size_terms_qrm_limits_and_price_checks(rig, page):
    maker, broker = await rig.connect("M2"), await rig.connect("B1")
    await maker.set_qrm("XYZ", notional=5000, percent=50, interval=5)
    await maker.quote(A, bid=(3, "1.00"))
    await broker.sell(A, 2, "1.00")
    await maker.quote(A, ask=(5, "1.20"), post_only=True, adjust=True, prevent="oldest")
    until_ns = rig.clock.now_ns() + 60 * SECOND_NS
    await broker.sell(A, 100, "1.20", display=10, expires_ns=until_ns, capacity="firm", id="ice")
    await broker.buy(A, 3, "1.20")
    await page.goto(f"{rig.server.console_url}/#chain?symbol={A}")
    await log_in(page)
    await expect(region(page, "Depth").get_by_role("listitem")).to_have_text(
        [
            "M2 4 post-only adjust prevent oldest",
            re.compile(r"B1 8 \+ 90 hidden display 10 gtd \d+ \w+ \d{4} [\d:]{8}ice"),
        ]
    )
    await expect(page.locator(".asks td.number")).to_have_text(["1.20", "12", "90"])
    await visit(page, "Makers")
    for words in ("$120 of $5,000 notional", "20 of 50 percent", "66.66 passed 50 percent"):
        await expect(page.locator("main")).to_contain_text(words)
    await visit(page, "Classes")
    await page.get_by_role("button", name="Settings").first.click()
    await page.get_by_label("fat_finger").fill("on")
    await page.get_by_label("spread_check").fill("25")
    await press(page, "Change")
    await expect(page.get_by_role("status")).to_have_text("Changed 2 settings of XYZ")
    settings = rig.unit.classes["XYZ"].settings
    assert (settings.fat_finger, settings.spread_check) == (True, 25)


async def test_the_symbol_file_is_linked_before_and_after_logging_in(rig, page):
    await page.goto(rig.server.console_url)
    link = page.get_by_role("link", name="Cboe symbols")
    async with page.expect_download() as download:
        await link.click()
    assert "000001,XYZ   370116C00050000" in (await (await download.value).path()).read_text()
    await log_in(page)
    await visit(page, "Classes")
    await expect(region(page, "Classes").locator(link)).to_have_attribute("href", "symbols.csv")
