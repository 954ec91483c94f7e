"""Counts or probabilities as bars."""

from collections.abc import Mapping

_BAR_WIDTH = 40
_MOST_BARS = 32
_EIGHTHS = " ▏▎▍▌▋▊▉"


def _likeliest(values: Mapping[str, float], count: int) -> tuple[list[str], str]:
    keys = sorted(sorted(values, key=lambda key: -values[key])[:count])
    return keys, f"and {len(values) - count:,} rarer outcomes" if len(values) > count else ""


def histogram_text(values: Mapping[str, float]) -> str:
    keys, rest = _likeliest(values, 2 * _MOST_BARS)
    total = sum(values.values())
    peak = max(values.values())
    lines = []
    for key in keys:
        value = values[key]
        full, part = divmod(round(value / peak * _BAR_WIDTH * 8), 8)
        figure = f"{value:>{len(str(peak))}} {value / total:6.1%}" if isinstance(value, int) else f"{value:.9f}"
        lines.append(f"{key}  {figure}  {'█' * full}{_EIGHTHS[part]}".rstrip())
    if rest:
        lines.append(f"{rest}; --json lists them all")
    return "".join(line + "\n" for line in lines)


def histogram_picture(values: Mapping[str, float], file_format: str) -> bytes:
    from gatemap.draw.canvas import new_figure, save

    keys, rest = _likeliest(values, _MOST_BARS)
    names = [key if len(key) <= 48 else f"{key[:22]}…{key[-22:]}" for key in keys]
    is_count = isinstance(values[keys[0]], int)
    figure = new_figure(4.5 + 0.085 * len(names[0]), 0.9 + 0.26 * len(keys))
    axes = figure.add_subplot(xlabel=("shots" if is_count else "probability") + (f" ({rest})" if rest else ""))
    bars = axes.barh(range(len(keys)), [values[key] for key in keys], color="#0072b2", height=0.7)
    axes.bar_label(bars, fmt="%d" if is_count else "%.3g", padding=3, fontsize=9)
    axes.set_yticks(range(len(keys)), names, family="monospace")
    axes.set_ylim(len(keys) - 0.4, -0.6)
    axes.margins(x=0.12)
    axes.spines[["top", "right"]].set_visible(False)
    return save(figure, file_format)
