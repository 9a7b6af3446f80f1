"""The console's scorecards, and the scorecard's own page, in a real Chromium."""

import asyncio
import os
from pathlib import Path

import pytest
from playwright.async_api import expect

import callput
from callput_server.console import scorecards
from callput_server.reports.scorecard import make_scorecard
from tests.harness import SECOND_NS, A

from . import test_page
from .rig import MARKUP
from .test_page import log_in, press, region, visit

page = test_page.page
needs_chromium = test_page.pytestmark
# In place of the real one. It says who it is, and waits.
WAITS = """
import os, signal, sys
with open(sys.argv[1] + "/pid", "w") as file:
    file.write(f"{os.getpid()}\\n")
signal.pause()
"""


async def lose_money(rig):
    """M2 sells 4 at 1.20 just after a jump, and the mark goes to 1.35."""
    maker, broker, feed = [await rig.connect(one) for one in ("M2", "B1", "FEED")]
    await feed.set_underlying("XYZ", "50.00")
    await maker.quote(A, bid=(10, "1.00"), ask=(10, "1.20"))
    with pytest.raises(callput.Rejected):
        await maker.cancel(f"</td>{MARKUP}")
    await feed.set_underlying("XYZ", "50.50")
    await broker.buy(A, 4, "1.20")
    rig.clock.advance(SECOND_NS // 4)
    await maker.quote(A, bid=(10, "1.25"), ask=(10, "1.45"))
    rig.clock.advance(40 * SECOND_NS)
    return broker


async def until(find):
    async with asyncio.timeout(60):
        while not (found := await find()):
            await asyncio.sleep(0.01)
    return found


@needs_chromium
async def test_the_console_shows_a_scorecard_and_gives_a_page_that_stands_alone(
    rig, api, page, tmp_path
):
    await lose_money(rig)
    await page.goto(rig.server.console_url)
    await log_in(page)
    await visit(page, "Makers")
    await page.get_by_role("link", name="M2").click()
    head = region(page, "Scorecard for M2")
    await expect(head).to_contain_text("profit-$60.00", timeout=90_000)
    await expect(region(page, "Rejections")).to_contain_text(f"</td>{MARKUP}")
    await expect(page.locator("main img")).to_have_count(2)
    await expect(head.get_by_role("img").first).to_have_js_property("complete", True)
    assert await head.get_by_role("img").first.evaluate("one => one.naturalWidth") > 0
    status, read = await api.call("GET", "/api/scorecard/scorecard.json?maker=M2")
    assert (status, read["markouts"]["after_30s"]) == (200, -15)
    async with page.expect_download() as download:
        await head.get_by_role("link", name="HTML").click()
    await (await download.value).save_as(saved := tmp_path / "card.html")
    card = make_scorecard(rig.config.data, "M2")
    await press(page, "Update")
    await expect(head).to_contain_text("Replaying the journal")

    await page.goto("about:blank")
    loaded = []
    page.on("request", lambda one: loaded.append(one.url))
    await page.goto(saved.as_uri())
    await expect(page.get_by_role("heading", level=1)).to_have_text("Scorecard for M2")
    await expect(region(page, "Markouts").get_by_role("row").last).to_have_text(
        "picked off14$10.00-$15.00-$15.00-$15.00"
    )
    await expect(region(page, "Worst fills").locator("code")).to_have_text(
        card.worst_fills[0].explain
    )
    await expect(region(page, "Rejections")).to_contain_text(f"</td>{MARKUP}")
    await expect(page.locator("img, script")).to_have_count(0)
    for words in ("Net delta, shares", "a jump to catching up"):
        await expect(page.locator("figure svg").get_by_text(words)).to_be_visible()
    await page.set_viewport_size({"width": 400, "height": 800})
    assert await page.evaluate("document.documentElement.scrollWidth") == 400
    assert loaded == [saved.as_uri()]


async def test_trading_goes_on_while_one_is_made_and_a_stop_ends_its_process(rig, api, monkeypatch):
    monkeypatch.setattr(scorecards, "_PROGRAM", WAITS)
    monkeypatch.setattr(scorecards, "KEPT", 2)
    broker, file = await lose_money(rig), rig.config.data / "pid"

    async def its_pid():
        return file.exists() and file.read_text().endswith("\n") and int(file.read_text())

    for maker in ("M2", "M1"):
        state = await api.show("scorecard", maker=maker)
        assert (state["makers"], state["making"], state["summary"]) == (["M1", "M2"], True, None)
    pid = await until(its_pid)
    assert (await broker.buy(A, 1, "1.45")).quantity == 1
    status, refusal = await api.call("GET", "/api/scorecard?maker=B1")
    assert (status, refusal["code"], await its_pid()) == (429, "too-many", pid)

    async def has_ended():
        return not Path(f"/proc/{pid}").exists()

    os.kill(pid, 0)
    await rig.close()
    await until(has_ended)


async def test_a_failure_is_shown_and_bad_requests_are_refused(rig, api, monkeypatch):
    monkeypatch.setattr(scorecards, "_PROGRAM", "raise SystemExit('the journal is damaged')")

    async def problem():
        return (await api.show("scorecard", maker="M1"))["problem"]

    assert await until(problem) == "the journal is damaged"
    assert (await api.do("scorecard", maker="M1"))["making"]
    for path, expected in [
        ("scorecard?maker=M9", (404, "unknown-maker")),
        ("scorecard?who=M1", (400, "bad-parameter")),
        ("scorecard/scorecard.html", (400, "bad-parameter")),
        ("scorecard/lock?maker=M1", (404, "unknown-file")),
    ]:
        status, refusal = await api.call("GET", f"/api/{path}")
        assert (status, refusal["code"]) == expected
