"""Draw one panel of an `EffectsDisplay` on one matplotlib Axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common import as_text
from ._panels import LevelPanel, LinePanel, PairPanel

# The share of a panel's height that the rows' density may fill.
DENSITY_HEIGHT = 0.15
GREY, LONGEST_LABEL, LONGEST_TITLE = "0.85", 16, 38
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
    as_text(
        [
            ax.set_title(
                shortened(title, LONGEST_TITLE), fontsize="medium", weight="bold"
            )
        ]
    )


def set_level_ticks(ax: Any, labels: list[str]) -> None:
    labels = [shortened(each) for each in labels]
    is_tight = len(labels) * (max(map(len, labels), default=0) + 1) > 36
    slant = (
        {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
    )
    ax.set_xticks(range(len(labels)))
    as_text(ax.set_xticklabels(labels, fontsize="small", parse_math=False, **slant))


def short_count(count: int, limit: int = 10_000) -> str:
    if count < limit:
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
    x, edges, (effects, margins) = (
        panel.x + shift,
        panel.bin_edges + shift,
        panel.points,
    )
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
    if panel.gap_effect is not None:
        draw_gap(ax, panel.gap_effect, panel.n_gaps)


def draw_gap(ax: Any, effect: NDArray, n_rows: int) -> None:
    """In a strip of its own, beyond the end of the line."""
    low, high = ax.get_xlim()
    ax.set_xticks([tick for tick in ax.get_xticks() if low <= tick <= high])
    ax.set_xlim(low, high + (high - low) / 4)
    ax.axvline(high, color="0.6", linewidth=0.6, linestyle=":")
    middle = high + (high - low) / 8
    for i, shift in enumerate(side_by_side(len(effect))):
        ax.plot(middle + shift * (high - low) / 4, effect[i], "o", color=f"C{i}")
    label, place = f"missing\n{short_count(n_rows)}", ax.get_xaxis_transform()
    ax.text(middle, 0.015, label, ha="center", fontsize="x-small", transform=place)


def draw_levels(ax: Any, panel: LevelPanel) -> None:
    labels, counts, (effects, margins) = panel.labels, panel.counts, panel.points
    n_levels, n_outputs = effects.shape
    for i, shift in enumerate(side_by_side(n_outputs)):
        x = np.arange(n_levels) + shift
        errors = margins[:, i] if np.isfinite(margins[:, i]).any() else None
        ax.errorbar(x, effects[:, i], errors, fmt="o", color=f"C{i}", markersize=5)
    if len(others := panel.other_effects):
        labels, counts = (
            [*labels, f"{len(others)} others"],
            np.r_[counts, panel.n_other_rows],
        )
        x = n_levels + np.linspace(-0.3, 0.3, len(others))
        for i in range(n_outputs):
            ax.plot(x, others[:, i], ".", color=f"C{i}", markersize=3, alpha=0.5)
    place = ax.get_xaxis_transform()
    ax.bar(range(len(counts)), heights(counts), color=GREY, transform=place, zorder=0)
    size, limit = ("x-small", 10_000) if len(counts) < 9 else ("xx-small", 1000)
    for i, count in enumerate(counts.tolist()):
        ax.text(
            i,
            0.015,
            short_count(count, limit),
            ha="center",
            fontsize=size,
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
        cells, cmap="RdBu_r", vmin=-limit, vmax=limit, origin="lower", aspect="auto"
    )
    set_level_ticks(ax, panel.labels[across])
    ax.set_yticks(range(len(cells)))
    labels = [shortened(each) for each in panel.labels[up]]
    as_text(ax.set_yticklabels(labels, fontsize="small", parse_math=False))
    as_text(
        [
            ax.set_xlabel(shortened(panel.names[across])),
            ax.set_ylabel(shortened(panel.names[up])),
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
