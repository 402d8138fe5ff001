"""The chart, empty: chart.js finds its ranges and data sources by name and fills them."""

from functools import cache
from typing import Any

from bokeh.embed import json_item
from bokeh.layouts import column
from bokeh.models import (
    AdaptiveTicker,
    ColumnDataSource,
    CompositeTicker,
    CustomJS,
    CustomJSTickFormatter,
    FixedTicker,
    LinearAxis,
    PanTool,
    Range1d,
    SingleIntervalTicker,
    WheelZoomTool,
)
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.plotting import figure

from ecgcore.plot import style
from ecgcore.plot.geometry import SQUARE_S
from ecgcore.report.charts import TREND_LEFT, TREND_RIGHT

# The middle of each lane above the trace, in pixels from the top.
_LANES = {"Rhythm": 12, "Beats": 38, "Ref. beats": 64, "Ref. rhythm": 87}
_FONT = {"value": "Inter, system-ui, sans-serif"}
_AXIS: dict[str, Any] = {
    "axis_line_color": None,
    "major_tick_line_color": None,
    "minor_tick_line_color": None,
    "major_tick_out": 0,
    "minor_tick_out": 0,
    "major_label_text_color": style.MUTED,
    "major_label_text_font": _FONT["value"],
    "major_label_text_font_size": "11px",
}


@cache
def chart() -> Any:
    """Return the chart in the form that `Bokeh.embed.embed_item` takes."""
    time = Range1d(start=0, end=10, name="time", min_interval=0.25)
    for edge in ("start", "end"):
        time.js_on_change(edge, _emit("move"))
    lanes, paper = _lanes(time), _paper(time)
    for plot in (lanes, paper):
        plot.add_layout(
            BoxAnnotation(
                name=f"{plot.name}_selection",
                visible=False,
                level="underlay",
                fill_color=style.SERIES[0],
                fill_alpha=0.05,
                line_color=style.SERIES[0],
                line_alpha=0.55,
            )
        )
    return json_item(column(lanes, paper, sizing_mode="stretch_both"))


def _emit(event: str, detail: str = "null") -> Any:
    return CustomJS(
        code=f"window.dispatchEvent(new CustomEvent('chart:{event}', {{detail: {detail}}}))"
    )


def _source(name: str, columns: str) -> Any:
    return ColumnDataSource({column: [] for column in columns.split()}, name=name)


def _plot(name: str, time: Any, **options: Any) -> Any:
    zoom = WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 350)
    plot: Any = figure(
        name=name,
        x_range=time,
        tools=[PanTool(dimensions="width"), zoom],
        active_scroll=zoom,
        toolbar_location=None,
        min_border_left=TREND_LEFT,
        min_border_right=TREND_RIGHT,
        min_border_top=0,
        outline_line_color=None,
        # Bokeh would otherwise coarsen the trace while it moves.
        lod_threshold=None,
        **options,
    )
    plot.js_on_event("tap", _emit("tap", f"{{plot: '{name}', time: cb_obj.x, y: cb_obj.y}}"))
    for axis in plot.axis:
        axis.update(**_AXIS)
    return plot


def _lanes(time: Any) -> Any:
    depth = Range1d(start=52, end=0, name="depth")
    plot = _plot("lanes", time, y_range=depth, sizing_mode="stretch_width", height=52)
    plot.min_border_bottom = 0
    plot.grid.visible = plot.xaxis.visible = False
    plot.yaxis.ticker = FixedTicker(ticks=list(_LANES.values()))
    plot.yaxis.major_label_overrides = {y: name for name, y in _LANES.items()}

    y, windows = _LANES["Rhythm"], _source("windows", "start end colour")
    for top, bottom, alpha in ((y - 11, y + 8, 0.16), (y + 8, y + 11, 1)):
        plot.quad(
            "start", "end", top, bottom, fill_color="colour", fill_alpha=alpha, line_color=None,
            source=windows,
        )  # fmt: skip
    _captions(plot, "captions", y - 1)
    _beats(plot, "beat", _LANES["Beats"])
    _beats(plot, "reference", _LANES["Ref. beats"])
    y, rhythms = _LANES["Ref. rhythm"], _source("reference_rhythms", "start end")
    plot.quad("start", "end", y - 9, y + 9, fill_color="#eef0f4", line_color="#fff", source=rhythms)
    _captions(plot, "reference_captions", y)
    plot.scatter(
        "x", (_LANES["Beats"] + _LANES["Ref. beats"]) / 2, marker="diamond", size=8,
        color=style.SERIES[1], source=_source("disagreements", "x"),
    )  # fmt: skip
    return plot


def _text(plot: Any, y: float, source: Any, colour: str, **options: Any) -> None:
    font = {"text_font": _FONT, "text_font_size": "12px", "text_baseline": "middle"}
    plot.text("x", y, "text", text_color=colour, source=source, **font, **options)


def _captions(plot: Any, name: str, y: float) -> None:
    _text(plot, y + 1, _source(name, "start end x text"), style.INK, x_offset=7)


def _beats(plot: Any, name: str, y: float) -> None:
    letters = _source(f"{name}_letters", "x text ink disc")
    plot.scatter("x", y, size=18, fill_color="disc", line_color=None, source=letters)
    _text(plot, y + 1, letters, "ink", text_align="center", text_font_style="bold")
    ticks = _source(f"{name}_ticks", "x colour")
    plot.segment("x", y - 7, "x", y + 7, color="colour", line_width=1.5, source=ticks)


def _paper(time: Any) -> Any:
    plot = _plot(
        "paper",
        time,
        y_range=Range1d(start=-2, end=2, name="level"),
        extra_y_ranges={"share": Range1d(start=0, end=1)},
        sizing_mode="stretch_both",
        background_fill_color=style.PAPER,
    )
    for grid in plot.grid:
        grid.update(grid_line_color=style.GRID_MAJOR, minor_grid_line_color=style.GRID_MINOR)
    squares = SingleIntervalTicker(interval=SQUARE_S, num_minor_ticks=5, name="time_squares")
    plot.xgrid.ticker = squares
    plot.ygrid.ticker = SingleIntervalTicker(interval=0.5, num_minor_ticks=5, name="level_squares")
    plot.xaxis.ticker = CompositeTicker(
        name="times",
        tickers=[
            AdaptiveTicker(mantissas=[1, 2, 5], max_interval=0.5),
            AdaptiveTicker(
                mantissas=[1, 2, 5, 10, 15, 30], base=60, min_interval=1, max_interval=1800
            ),
            AdaptiveTicker(mantissas=[1, 2, 3, 6, 12], base=24, min_interval=3600),
        ],
    )
    plot.xaxis.formatter = CustomJSTickFormatter(code="return window.clockOfTick(tick, ticks)")

    waves, names = (_source(name, "start end x text colour") for name in ("waves", "named_waves"))
    for source, top, alpha in ((names, 1, 0.045), (waves, 0.014, 0.9)):
        plot.quad(
            "start", "end", top, 0, fill_color="colour", fill_alpha=alpha, line_color=None,
            y_range_name="share", source=source,
        )  # fmt: skip
    _text(plot, 0.014, names, "colour", text_align="center", y_offset=-9, y_range_name="share")
    plot.quad(
        "start", "end", "top", "bottom", fill_color=style.DOUBT, fill_alpha=0.2, line_color=None,
        y_range_name="share", source=_source("doubts", "start end top bottom"),
    )  # fmt: skip
    trace = _source("trace", "x y row drawn")
    plot.line("x", "drawn", color=style.INK, line_width=1.3, line_join="round", source=trace)
    # Stacked leads share no level, so their names take the place of the scale.
    plot.yaxis.name = "levels"
    look: dict[str, Any] = _AXIS | {"ticker": FixedTicker(ticks=[]), "visible": False}
    leads = LinearAxis(name="leads", y_range_name="share", **look)
    plot.add_layout(leads, "left")
    return plot
