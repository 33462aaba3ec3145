"""Native charts, each with its numbers in an embedded workbook."""

import io
from typing import Any

import pandas as pd
from openpyxl import Workbook
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LABEL_POSITION,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
    XL_TICK_MARK,
)
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from engine.export import cells
from engine.export.slides.look import MUTED, RULE, Box, colour
from engine.figures import theme
from engine.views.report.document import Bars, Lines, Waterfall
from engine.views.report.shortening import shortened

_LONGEST_LABEL = 48
_DATE_LABELS = 8
# Of levels, rises and falls: light enough to write on.
_WATERFALL_COLOURS = ("#BEC2C8", "#F0B48C", "#9AD2F2")


class _Numbers(CategoryChartData):
    """python-pptx's own workbook would take a name that starts with = for a formula."""

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__()
        self._frame = frame
        if isinstance(frame.index, pd.DatetimeIndex):
            self._labels = list(frame.index.date)
        else:
            self._labels = [
                cells.printable(shortened(str(label), _LONGEST_LABEL)) for label in frame.index
            ]
        self.categories = self._labels
        for name, values in frame.items():
            self.add_series(
                cells.printable(name), [None if pd.isna(value) else value for value in values]
            )

    @property
    def xlsx_blob(self) -> bytes:
        book = Workbook()
        sheet = book.active
        sheet.title = "Sheet1"
        sheet.column_dimensions["A"].width = 30
        for row, label in enumerate(self._labels, 2):
            cells.put(sheet, row, 1, label)
        for column, (name, values) in enumerate(self._frame.items(), 2):
            for row, value in enumerate([str(name), *values], 1):
                cells.put(sheet, row, column, value)
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue()


def _number_format(values: Any) -> str:
    """About three significant digits in the largest."""
    return cells.significant(float(values.abs().max(axis=None)), 3)


def _chart(slide: Any, kind: Any, box: Box, frame: pd.DataFrame, axis: str) -> Any:
    shape = slide.shapes.add_chart(kind, *box.lengths, _Numbers(frame))
    shape.name = cells.printable(axis)
    chart = shape.chart
    chart.font.size = Pt(13)
    chart.has_title = False
    chart.has_legend = False
    values = chart.value_axis
    values.major_gridlines.format.line.color.rgb = colour(RULE)
    values.format.line.fill.background()
    values.major_tick_mark = XL_TICK_MARK.NONE
    values.tick_labels.number_format = "#,##0" if frame.abs().max(axis=None) >= 100 else "General"
    values.tick_labels.number_format_is_linked = False
    heading = values.axis_title.text_frame
    heading.text = cells.printable(axis)
    font = heading.paragraphs[0].runs[0].font
    font.size = Pt(13)
    font.bold = False
    font.color.rgb = colour(MUTED)
    chart.category_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    chart.category_axis.major_tick_mark = XL_TICK_MARK.NONE
    return chart


def _paint(target: Any, code: str) -> None:
    target.format.fill.solid()
    target.format.fill.fore_color.rgb = colour(code)


def _label(series: Any, number_format: str) -> Any:
    labels = series.data_labels
    labels.show_value = True
    labels.number_format = number_format
    labels.number_format_is_linked = False
    labels.font.size = Pt(13)
    return labels


def bars(slide: Any, box: Box, exhibit: Bars) -> None:
    values = exhibit.values
    chart = _chart(slide, XL_CHART_TYPE.BAR_CLUSTERED, box, values.to_frame(), str(values.name))
    chart.category_axis.reverse_order = True
    chart.value_axis.has_major_gridlines = False
    chart.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.NONE
    if values.min() >= 0:  # Or else bars of like length would start wherever the program likes.
        chart.value_axis.minimum_scale = 0
    [plot] = chart.plots
    plot.gap_width = 50
    plot.vary_by_categories = False
    [series] = plot.series
    series.invert_if_negative = False
    _paint(series, theme.BLUE)
    for position, name in enumerate(values.index):
        if name in exhibit.colours:
            _paint(series.points[position], exhibit.colours[name])
    # PowerPoint asks each coloured bar for itself, and would draw a negative one white.
    for point in series._element.xpath("c:dPt"):
        point.insert(1, parse_xml(f'<c:invertIfNegative {nsdecls("c")} val="0"/>'))
    _label(series, _number_format(values)).position = XL_LABEL_POSITION.OUTSIDE_END


def waterfall(slide: Any, box: Box, exhibit: Waterfall) -> None:
    """Stacked columns on an unseen base."""
    steps = exhibit.steps
    is_level = pd.Series(False, steps.index)
    is_level.iloc[[0, -1]] = True
    reached = steps.cumsum()
    changes = steps.mask(is_level)
    columns = {
        "Base": (reached - changes.clip(lower=0)).fillna(0.0),
        "Level": steps.where(is_level),
        "Rise": changes.where(changes >= 0),
        "Fall": -changes.where(changes < 0),
    }
    frame = pd.DataFrame(columns)
    number_format = _number_format(steps)
    if reached.min() < 0:  # Columns cannot be stacked across zero.
        bars(slide, box, Bars(steps))
        return
    chart = _chart(slide, XL_CHART_TYPE.COLUMN_STACKED, box, frame, str(steps.name))
    chart.value_axis.minimum_scale = 0
    chart.value_axis.has_major_gridlines = False
    [plot] = chart.plots
    plot.gap_width = 60
    base, *drawn = plot.series
    base.format.fill.background()
    looks = zip(drawn, _WATERFALL_COLOURS, ("", "+", "−"), strict=True)
    for series, code, sign in looks:
        series.invert_if_negative = False
        _paint(series, code)
        _label(series, f'"{sign}"{number_format};;0' if sign else number_format)


def _space_dates(axis: Any, dates: pd.DatetimeIndex) -> None:
    wanted = (dates[-1] - dates[0]).days / 30.4 / _DATE_LABELS
    months = next((step for step in (1, 2, 3, 6) if step >= wanted), 12 * round(wanted / 12 + 0.4))
    axis.tick_labels.number_format = "mmm yyyy"
    axis.tick_labels.number_format_is_linked = False
    for name, value in (("majorUnit", months), ("majorTimeUnit", "months")):
        axis._element.append(parse_xml(f'<c:{name} {nsdecls("c")} val="{value}"/>'))


def lines(slide: Any, box: Box, exhibit: Lines) -> None:
    frame = exhibit.frame
    chart = _chart(slide, XL_CHART_TYPE.LINE_MARKERS, box, frame, exhibit.axis)
    if isinstance(frame.index, pd.DatetimeIndex):
        _space_dates(chart.category_axis, frame.index)
    if frame.shape[1] > 1:
        chart.has_legend = True
        chart.legend.position = XL_LEGEND_POSITION.TOP
        chart.legend.include_in_layout = False
    for name, series in zip(frame.columns, chart.plots[0].series, strict=True):
        code = exhibit.colours[name]
        series.smooth = False
        if name in exhibit.points:
            series.format.line.fill.background()
            series.marker.style = XL_MARKER_STYLE.CIRCLE
            series.marker.size = 8
            _paint(series.marker, code)
            _paint(series, code)
        else:
            series.marker.style = XL_MARKER_STYLE.NONE
            series.format.line.color.rgb = colour(code)
            series.format.line.width = Pt(0.75 if code == theme.GREY else 1.75)
