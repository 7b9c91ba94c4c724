"""Draw one panel of an `EffectsDisplay` on one matplotlib Axes."""

from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common import as_text
from ._panels import Aside, LevelPanel, LinePanel, PairPanel

# The share of a panel's height that the rows' density may fill.
DENSITY_HEIGHT = 0.15
GREY, LONGEST_LABEL, LONGEST_TITLE = "0.85", 16, 34
# The most that fit along an axis.
MOST_LABELS = 14
# The marks of a scale of factors, for ever wider scales.
ROUND_FACTORS = (
    (1.01, 1.02, 1.05, 1.1, 1.2, 1.5),
    (1.25, 1.5, 2, 3),
    (2, 4, 8, 16),
    (3, 10, 30, 100),
)
# Where the marks of a cycle are, in days, and what they say.
CYCLE_TICKS = {
    "time_of_year": (
        [0, 59, 120, 181, 243, 304],
        ["Jan", "Mar", "May", "Jul", "Sep", "Nov"],
    ),
    "time_of_day": (np.arange(5) / 4, ["00:00", "06:00", "12:00", "18:00", "24:00"]),
}


def shortened(text: str, most: int = LONGEST_LABEL) -> str:
    """The middle goes, since names often differ only at an end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def set_title(ax: Any, title: str) -> None:
    """A long pair takes a line for each column."""
    lines = title.replace(" × ", "\n× ", len(title) > LONGEST_TITLE).split("\n")
    text = "\n".join(shortened(line, LONGEST_TITLE) for line in lines)
    as_text([ax.set_title(text, fontsize="medium", weight="bold")])


def thinned(count: int) -> range:
    """The positions to label, so that the labels do not overlap."""
    return range(0, count, ceil(count / MOST_LABELS) or 1)


def short_labels(labels: list[str]) -> list[str]:
    """As short as still tells them apart."""
    for most in range(LONGEST_LABEL, LONGEST_TITLE + 1, 2):
        if len(set(found := [shortened(each, most) for each in labels])) == len(
            set(labels)
        ):
            break
    return found


def set_level_ticks(ax: Any, labels: list[str]) -> None:
    ax.set_xticks(ticks := thinned(len(labels)))
    labels = short_labels([labels[i] for i in ticks])
    style: dict[str, Any] = {"fontsize": "x-small" if len(labels) > 9 else "small"}
    if len(labels) * (max(map(len, labels), default=0) + 1) > 28:
        style |= {"rotation": 60, "ha": "right", "rotation_mode": "anchor"}
    as_text(ax.set_xticklabels(labels, parse_math=False, **style))


def short_count(count: int) -> str:
    if count < 10_000:
        return str(count)
    return f"{count / 1e3:.0f}k" if count < 999_500 else f"{count / 1e6:.0f}M"


def side_by_side(n_outputs: int) -> NDArray:
    """Where each output's point is, within a width of 1."""
    return (np.arange(n_outputs) - (n_outputs - 1) / 2) * 0.5 / n_outputs


def heights(counts: NDArray) -> NDArray:
    return DENSITY_HEIGHT * counts / max(counts.max(initial=0), 1)


def draw_line(ax: Any, panel: LinePanel) -> None:
    from matplotlib import dates, ticker

    # matplotlib counts days too, from an epoch that may have been set to another.
    shift = dates.date2num(np.datetime64("1970")) if panel.unit == "date" else 0
    x = panel.x + shift
    edges = panel.bin_edges + shift
    effects, margins = panel.points
    bottom = {"transform": ax.get_xaxis_transform(), "color": GREY, "zorder": 0}
    ax.bar(
        edges[:-1], heights(panel.bin_counts), np.diff(edges), align="edge", **bottom
    )
    for i, (effect, margin) in enumerate(zip(effects.T, margins.T, strict=True)):
        ax.plot(x, effect, color=f"C{i}")
        if np.isfinite(margin).all():
            ax.fill_between(
                x,
                effect - margin,
                effect + margin,
                color=f"C{i}",
                alpha=0.2,
                linewidth=0,
            )
    low, high = edges[0], edges[-1]
    ax.set_xlim(low, high)
    if panel.unit == "date":
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)
        ax.xaxis_date()
        ax.xaxis.set(
            major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator)
        )
    elif panel.unit in CYCLE_TICKS:
        ax.set_xticks(*CYCLE_TICKS[panel.unit])
    else:
        are_whole = low % 1 == 0.5
        ax.xaxis.set_major_locator(
            ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=are_whole)
        )
        ax.ticklabel_format(axis="x", useOffset=high - low < 1e-4 * abs(high))
    if panel.asides:
        draw_asides(ax, panel.asides)


def draw_asides(ax: Any, asides: tuple[Aside, ...]) -> None:
    """Each in a strip of its own, beyond the end of the line."""
    low, high = ax.get_xlim()
    ax.set_xticks([tick for tick in ax.get_xticks() if low <= tick <= high])
    width, place = (high - low) / (5 - len(asides)), ax.get_xaxis_transform()
    ax.set_xlim(low, high + len(asides) * width)
    for k, (label, n_rows, effect) in enumerate(asides):
        ax.axvline(high + k * width, color="0.6", linewidth=0.6, linestyle=":")
        middle = high + (k + 0.5) * width
        for i, shift in enumerate(side_by_side(len(effect))):
            ax.plot(middle + shift * width, effect[i], "o", color=f"C{i}")
        text = f"{label}\n{short_count(n_rows)}"
        ax.text(middle, 0.015, text, ha="center", fontsize="x-small", transform=place)


def draw_levels(ax: Any, panel: LevelPanel) -> None:
    labels, counts, (effects, margins) = panel.labels, panel.counts, panel.points
    n_levels, n_outputs = effects.shape
    for i, shift in enumerate(side_by_side(n_outputs)):
        x = np.arange(n_levels) + shift
        errors = margins[:, i] if np.isfinite(margins[:, i]).any() else None
        ax.errorbar(x, effects[:, i], errors, fmt="o", color=f"C{i}", markersize=5)
    if len(others := panel.other_effects):
        labels = [*labels, f"{len(others)} others"]
        counts = np.r_[counts, panel.n_other_rows]
        x = n_levels + np.linspace(-0.3, 0.3, len(others))
        for i in range(n_outputs):
            ax.plot(x, others[:, i], ".", color=f"C{i}", markersize=3, alpha=0.5)
    place = ax.get_xaxis_transform()
    ax.bar(range(len(counts)), heights(counts), color=GREY, transform=place, zorder=0)
    for i, count in enumerate(counts.tolist() if len(counts) <= MOST_LABELS else []):
        ax.text(
            i,
            0.015,
            short_count(count),
            ha="center",
            fontsize="x-small",
            rotation=0 if len(counts) < 7 else 90,
            va="bottom",
            transform=place,
        )
    set_level_ticks(ax, labels)
    ax.set_xlim(-0.6, len(labels) - 0.4)


def draw_pair(ax: Any, panel: PairPanel, limit: float) -> Any:
    """Returns the image, for a colour bar. The axis with more cells runs upwards, where
    labels have more room."""
    across, up = (0, 1) if len(panel.labels[0]) <= len(panel.labels[1]) else (1, 0)
    cells = panel.effects.transpose(up, across)
    ax.set_facecolor(GREY)
    image = ax.imshow(
        cells,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    set_level_ticks(ax, panel.labels[across])
    ax.set_yticks(ticks := thinned(len(cells)))
    labels = short_labels([panel.labels[up][i] for i in ticks])
    as_text(ax.set_yticklabels(labels, fontsize="small", parse_math=False))
    as_text(
        [
            ax.set_xlabel(shortened(panel.names[across], LONGEST_TITLE)),
            ax.set_ylabel(shortened(panel.names[up], LONGEST_TITLE)),
        ]
    )
    return image


def factor_label(log: float) -> str:
    factor = np.exp(abs(log))
    size = f"{factor:,.6g}" if factor < 9e5 else f"1e{np.log10(factor):.0f}"
    return f"{'÷' if log < 0 else '×'}{size}"


def mark_as_factors(axis: Any, low: float, high: float) -> None:
    """Label logarithms by the factors that they stand for."""
    reach = min(max(-low, high), 600)
    decades = np.ceil(reach / np.log(10) / 4) * np.arange(1, 5)
    suitable = (each for each in ROUND_FACTORS if np.log(each[-1]) * 1.2 >= reach)
    factors = np.array(next(suitable, 10.0**decades))
    logs = [log for log in np.log(factors) if reach / 6 < log <= reach] or [reach / 2]
    ticks = sorted([0, *logs, *(-log for log in logs)])
    ticks = [tick for tick in ticks if low <= tick <= high]
    axis.set_ticks(ticks, [factor_label(tick) for tick in ticks])
