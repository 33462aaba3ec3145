"""Slides, laid out on the master's placeholders."""

import io
import math
from collections.abc import Sequence
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from engine.export.cells import printable
from engine.export.slides import charts, look
from engine.export.slides.look import BODY, Box
from engine.views.blocks import Finding, Note, Table, verdict_colour
from engine.views.report.document import Bars, Cover, Document, Lines, Section, Waterfall
from engine.views.report.shortening import shortened

# Of the type's size: the width of an average letter, the height of a line, and a paragraph's gap.
_LETTER = 0.5
_LINE = 1.2
_GAP = 0.6
_SMALLEST_POINTS = 9
_ABOVE_AN_EXHIBIT = 2.2
_FOOTNOTE_POINTS = 11
_ROW = 0.55
_LONGEST_CELL = 60
_LONGEST_PROPERTY = 255


def _height(paragraphs: Sequence[str], points: int, width: float) -> float:
    """In inches, by estimate: a deck is laid out only when it is opened."""
    letters = 72 * (width - 0.6) / (_LETTER * points)
    lines = sum(math.ceil(max(len(text), 1) / letters) for text in paragraphs)
    return (lines * _LINE + len(paragraphs) * _GAP) * points / 72 + 0.1


def _fitting(paragraphs: Sequence[str], most: int, box: Box) -> int:
    sizes = range(most, _SMALLEST_POINTS, -1)
    fits = (size for size in sizes if _height(paragraphs, size, box.width) <= box.height)
    return next(fits, _SMALLEST_POINTS)


def _write(shape: Any, paragraphs: Sequence[str], points: int, bullets: bool = False) -> None:
    frame = shape.text_frame
    frame.word_wrap = True
    frame.text = "\n".join(printable(text).replace("\n", " ") for text in paragraphs)
    for paragraph in frame.paragraphs:
        paragraph.alignment = PP_ALIGN.LEFT
        paragraph.space_before = Pt(_GAP * points)
        for run in paragraph.runs:
            run.font.size = Pt(points)
        if not bullets:
            properties = paragraph._p.get_or_add_pPr()
            properties.attrib.update({"marL": "0", "indent": "0"})
            properties.append(parse_xml(f"<a:buNone {nsdecls('a')}/>"))


def _tinted(verdict: str) -> str | None:
    if (channels := verdict_colour(verdict)) is None:
        return None
    return "#" + bytes(round(255 - 0.3 * (255 - channel)) for channel in channels).hex()


def _table(slide: Any, box: Box, table: Table) -> None:
    text = table.as_text()
    rows = [
        [printable(shortened(str(cell), _LONGEST_CELL)) for cell in row]
        for row in [text.columns, *text.to_numpy()]
    ]
    height = min(_ROW * len(rows), box.height)
    place = box._replace(left=box.left + 0.1, width=box.width - 0.2, height=height)
    shape = slide.shapes.add_table(len(rows), text.shape[1], *place.lengths)
    shape.name = printable(table.title)
    widths = [max(map(len, column)) + 4 for column in zip(*rows, strict=True)]
    for column, width in zip(shape.table.columns, widths, strict=True):
        column.width = Inches(place.width * width / sum(widths))
    points = min(17, 72 * place.width / (0.55 * sum(widths)), 42 * height / len(rows))
    numeric = table.formats()
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            cell = shape.table.cell(row, column)
            cell.text = value
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            paragraph = cell.text_frame.paragraphs[0]
            paragraph.font.size = Pt(max(int(points), _SMALLEST_POINTS))
            for run in paragraph.runs:
                run.font.size = paragraph.font.size
            if text.columns[column] in numeric:
                paragraph.alignment = PP_ALIGN.RIGHT
            if table.coloured and row and column and (tint := _tinted(value)):
                cell.fill.solid()
                cell.fill.fore_color.rgb = look.colour(tint)


def _exhibit(slide: Any, box: Box, exhibit: object) -> None:
    match exhibit:
        case Bars():
            charts.bars(slide, box, exhibit)
        case Lines():
            charts.lines(slide, box, exhibit)
        case Waterfall():
            charts.waterfall(slide, box, exhibit)
        case Table():
            _table(slide, box, exhibit)


def _footer(slide: Any, text: str) -> None:
    """A slide shows its layout's footer and number only if it has copies of them."""
    for shape in slide.slide_layout.placeholders:
        kind = shape.placeholder_format.type
        if kind in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
            copy = deepcopy(shape.element)
            copy.xpath(".//p:cNvPr")[0].set(
                "id", str(max(other.shape_id for other in slide.shapes) + 1)
            )
            slide.shapes._spTree.append(copy)
        if kind == PP_PLACEHOLDER.FOOTER:
            _write(slide.shapes[-1], [text], 10)


def _titled(deck: Any, layout: str, title: str, most_points: int) -> Any:
    slide = deck.slides.add_slide(deck.slide_layouts.get_by_name(layout))
    shape = slide.shapes.title
    shape.text = printable(" ".join(title.split()))
    # Bold letters are wider, and a title has no gap before it.
    room = Box(0, 0, 0.9 * shape.width.inches, shape.height.inches + 0.25)
    if (points := _fitting([title], most_points, room)) != look.TITLE_POINTS:
        for run in shape.text_frame.paragraphs[0].runs:
            run.font.size = Pt(points)
    return slide


def _footnote(slide: Any, text: str) -> float:
    """Gives the height that it takes from the body."""
    if not text:
        return 0
    height = _height([text], _FOOTNOTE_POINTS, BODY.width)
    box = BODY._replace(top=BODY.top + BODY.height - height + 0.1, height=height)
    shape = slide.shapes.add_textbox(*box.lengths)
    _write(shape, [text], _FOOTNOTE_POINTS)
    shape.text_frame.paragraphs[0].runs[0].font.color.rgb = look.colour(look.MUTED)
    return height


def _add(deck: Any, content: Section, footer: str) -> None:
    slide = _titled(deck, look.TEXT, content.title, look.TITLE_POINTS)
    body = slide.placeholders[1]
    room = BODY._replace(height=BODY.height - _footnote(slide, content.note))
    paragraphs = content.paragraphs
    exhibits = [block for block in content.blocks if not isinstance(block, Finding | Note)]
    if not exhibits:
        look.place(body, room)
        _write(body, paragraphs, _fitting(paragraphs, 20, room), len(paragraphs) > 1)
    else:
        points = _fitting(paragraphs, 16, room._replace(height=_ABOVE_AN_EXHIBIT))
        used = _height(paragraphs, points, room.width)
        look.place(body, room._replace(height=used))
        _write(body, paragraphs, points)
        below = room._replace(top=room.top + used + 0.1, height=room.height - used - 0.1)
        _exhibit(slide, below, exhibits[0])
    _footer(slide, footer)


def _add_cover(deck: Any, cover: Cover) -> None:
    slide = _titled(deck, look.COVER, cover.title, 40)
    lines = [cover.name] if cover.name else []
    lines += [f"{label}: {value}" for label, value in cover.facts.items()]
    shape = slide.placeholders[1]
    _write(shape, lines, _fitting(lines, 20, Box(0, 0, shape.width.inches, shape.height.inches)))
    for number, paragraph in enumerate(shape.text_frame.paragraphs):
        for run in paragraph.runs:
            run.font.color.rgb = look.colour(look.INK)
            run.font.bold = bool(cover.name) and not number


def write(document: Document) -> bytes:
    cover = document.cover
    deck = look.empty_deck()
    _add_cover(deck, cover)
    for slide in document.slides:
        _add(deck, slide, cover.footer)
    about = deck.core_properties
    about.title = printable(cover.title)[:_LONGEST_PROPERTY]
    about.author = about.last_modified_by = printable(cover.author)[:_LONGEST_PROPERTY]
    about.created = about.modified = datetime.now(UTC)
    about.comments = ""
    buffer = io.BytesIO()
    deck.save(buffer)
    return buffer.getvalue()
