"""Latency against load, as a small SVG with a logarithmic axis."""

import math
from collections.abc import Sequence
from pathlib import Path

_COLOURS = ("#1b7837", "#2166ac", "#b35806", "#b2182b")
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 470, 20, 240


def write_chart(path: Path, loads: Sequence[int], curves: dict[str, list[float]]) -> None:
    values = [max(value, 0.01) for curve in curves.values() for value in curve]
    low, high = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1

    def x(load: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (load - loads[0]) / (loads[-1] - loads[0]), 1)

    def y(value: float) -> float:
        return round(
            _BOTTOM - (_BOTTOM - _TOP) * (math.log10(max(value, 0.01)) - low) / (high - low), 1
        )

    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for tick in (10**power for power in range(low, high + 1)):
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="#ddd"/>')
        parts.append(
            f'<text x="{_LEFT - 8}" y="{y(tick) + 4}" text-anchor="end">{tick:g} ms</text>'
        )
    parts += [f'<text x="{x(load)}" y="260" text-anchor="middle">{load}%</text>' for load in loads]
    parts.append('<text x="270" y="282" text-anchor="middle">share of the top order rate</text>')
    for row, ((name, curve), colour) in enumerate(zip(curves.items(), _COLOURS, strict=True)):
        points = " ".join(f"{x(load)},{y(value)}" for load, value in zip(loads, curve, strict=True))
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts.append(f'<text x="{_RIGHT + 14}" y="{100 - 20 * row}" fill="{colour}">{name}</text>')
    head = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="540" height="295" font-family="sans-serif"'
    )
    path.write_text(f'{head} font-size="13">\n' + "\n".join(parts) + "\n</svg>\n")
