"""A place's events by one facet, as a small bar chart."""

from collections.abc import Iterator

from pghotspot.styles import BLUES, PLACE
from pghotspot.writers.lettering import round_down, shortened, text_width
from pghotspot.writers.report.document import Chart, Picture
from pghotspot.writers.report.svg import INK, QUIET, RULE, drawing, element, text

WIDTH, HEIGHT, TOP, SIZE = 158, 92, 21, 6.2
BAR = BLUES[2]


def bar_chart(chart: Chart) -> Picture:
    """Draw the counts as bars, and what would be usual as a stroke across each."""
    most = max(*chart.counts, *chart.usual, 1)
    title = text(chart.title, 0, 8, 7.5, "start", font_weight="bold")
    parts = _upright(chart, most) if chart.ticks else _lying(chart, most)
    figures = ", ".join(
        f"{label}: {count:,}" for label, count in zip(chart.labels, chart.counts, strict=True)
    )
    return Picture(drawing(WIDTH, HEIGHT, [title, *parts]), f"{chart.title}. {figures}")


def _stroke(path: str, is_on_dark: bool) -> str:
    return element("path", d=path, stroke="white" if is_on_dark else INK, stroke_width=1)


def _upright(chart: Chart, most: float) -> Iterator[str]:
    """Each bar has its count above it where there is room, and otherwise there is an axis."""
    floor, bars = HEIGHT - 11, len(chart.counts)
    has_figures = text_width(f"{max(chart.counts):,}", SIZE) <= WIDTH / bars - 1 and bars <= 16
    tall, left = (floor - TOP) / most, 0.0
    if not has_figures:
        step = max(round_down(most / 2), 1)
        left = text_width(f"{most:,.0f}", SIZE) + 3
        for value in range(int(step), int(most) + 1, int(step)):
            yield element(
                "path",
                d=f"M{left:.1f} {floor - value * tall:.1f}H{WIDTH}",
                stroke="#e2e2e2",
                stroke_width=0.5,
            )
            yield text(f"{value:,}", left - 2, floor - value * tall + 2, SIZE, "end", fill=QUIET)
    slot = min((WIDTH - left) / bars, 30)
    every = next(
        n for n in (1, 2, 3, 5, 10, 100) if n * slot > max(text_width(each, SIZE) for each in chart.ticks) + 2
    )
    for at, (tick, count, usual, is_marked) in enumerate(
        zip(chart.ticks, chart.counts, chart.usual, chart.marked, strict=True)
    ):
        x, middle = left + (at + 0.12) * slot, left + (at + 0.5) * slot
        if count:
            yield element(
                "rect",
                x=x,
                y=floor - count * tall,
                width=0.76 * slot,
                height=count * tall,
                fill=PLACE if is_marked else BAR,
            )
        yield _stroke(f"M{x:.1f} {floor - usual * tall:.1f}h{0.76 * slot:.1f}", is_marked)
        if has_figures:
            is_in_the_way = 0 < (usual - count) * tall < SIZE + 3
            yield text(f"{count:,}", middle, floor - (usual if is_in_the_way else count) * tall - 2.2, SIZE)
        if at % every == 0:
            yield text(tick, middle, HEIGHT - 3, SIZE, fill=QUIET)
    yield element("path", d=f"M{left:.1f} {floor}h{slot * bars:.1f}", stroke=RULE, stroke_width=0.6)


def _lying(chart: Chart, most: float) -> Iterator[str]:
    left = min(max(text_width(each[:99], SIZE) for each in chart.labels), 74) + 4
    long = (WIDTH - left - text_width(f"{most:,.0f}", SIZE) - 4) / most
    slot = min((HEIGHT - 15) / len(chart.counts), 15)
    for at, (label, count, usual, is_marked) in enumerate(
        zip(chart.labels, chart.counts, chart.usual, chart.marked, strict=True)
    ):
        y, baseline = 14 + (at + 0.12) * slot, 14 + (at + 0.5) * slot + 2.2
        yield text(shortened(label, left - 3.9, SIZE), left - 3, baseline, SIZE, "end", fill=QUIET)
        if count:
            yield element(
                "rect", x=left, y=y, width=count * long, height=0.76 * slot, fill=PLACE if is_marked else BAR
            )
        yield _stroke(f"M{left + usual * long:.1f} {y:.1f}v{0.76 * slot:.1f}", is_marked)
        figure = f"{count:,}"
        is_in_the_way = 0 < (usual - count) * long < text_width(figure, SIZE) + 4
        yield text(figure, left + (usual if is_in_the_way else count) * long + 2.5, baseline, SIZE, "start")
