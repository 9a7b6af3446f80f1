"""Reads the code and the sample output from a page of the manual."""

import re

from tests.harness import ROOT


def blocks(page, language):
    """The page's fenced blocks in this language, in order."""
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)


def saved_files(page):
    """By name, each block that follows words such as "Save this as `name.py`:"."""
    pattern = r"[Ss]ave\s+\w+\s+as\s+`([\w.]+)`:\n\n```\w+\n(.*?)^```$"
    return dict(re.findall(pattern, (ROOT / page).read_text(), re.M | re.S))


def shown_output(page, command):
    """What the page shows under `$ command`."""
    prompt = f"$ {command}\n"
    [block] = [block for block in blocks(page, "console") if block.startswith(prompt)]
    return block.removeprefix(prompt)


def matches(shown, printed):
    """Whether the two agree. A line of `...` stands for any lines, and times may differ."""
    pattern = re.escape(f"\n{shown}").replace(re.escape("\n...\n"), r"\n(?:.*\n)*")
    return re.fullmatch(re.sub(r"\d+\\\.\d+s", r"[0-9.]+s", pattern), f"\n{printed}") is not None


def pointed_at(address, code):
    """The code with this address in place of the default one, which it must name."""
    assert "127.0.0.1:9001" in code
    return code.replace("127.0.0.1:9001", address)
