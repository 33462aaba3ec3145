"""An empty deck whose master holds the look, so that a presenter's own slides share it."""

import re
from typing import Any, NamedTuple

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Inches

from engine.figures import theme

INK = "#1B2430"
MUTED = "#4D5763"
RULE = "#D5DBE2"
COVER = "Title Slide"
TEXT = "Title and Content"
TITLE_POINTS = 26


class Box(NamedTuple):
    """In inches."""

    left: float
    top: float
    width: float
    height: float

    @property
    def lengths(self) -> list[Any]:
        return [Inches(length) for length in self]


TITLE = Box(0.6, 0.35, 12.1, 0.95)
BODY = Box(0.6, 1.35, 12.1, 5.5)
_PLACES = {
    PP_PLACEHOLDER.TITLE: TITLE,
    PP_PLACEHOLDER.BODY: BODY,
    PP_PLACEHOLDER.OBJECT: BODY,
    PP_PLACEHOLDER.CENTER_TITLE: Box(0.9, 1.3, 11.5, 1.9),
    PP_PLACEHOLDER.SUBTITLE: Box(0.9, 3.3, 11.5, 3.4),
    PP_PLACEHOLDER.FOOTER: Box(0.6, 7.0, 9.9, 0.35),
    PP_PLACEHOLDER.DATE: Box(10.5, 7.0, 1.3, 0.35),
    PP_PLACEHOLDER.SLIDE_NUMBER: Box(11.8, 7.0, 0.9, 0.35),
}


def colour(code: str) -> Any:
    return RGBColor(*bytes.fromhex(code[1:]))


def place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = box.lengths


def _recolour(master: Any) -> None:
    part = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    xml = part.blob.decode()
    accents = {f"accent{number}": code for number, code in enumerate(theme.PALETTE[:6], 1)}
    for name, code in (accents | {"dk1": INK}).items():
        entry = f'<a:{name}><a:srgbClr val="{code[1:]}"/></a:{name}>'
        xml = re.sub(f"<a:{name}>.*?</a:{name}>", entry, xml, flags=re.DOTALL)
    part.blob = xml.replace('<a:latin typeface="Calibri"', '<a:latin typeface="Arial"').encode()


def _restyle(master: Any) -> None:
    [title] = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    title.set("algn", "l")
    [letters] = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr/a:defRPr")
    letters.attrib.update({"sz": str(100 * TITLE_POINTS), "b": "1"})
    [ink] = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr/a:defRPr//a:schemeClr")
    ink.set("val", "accent1")
    [body] = master.element.xpath("p:txStyles/p:bodyStyle/a:lvl1pPr/a:defRPr")
    body.set("sz", "1800")
    [footer] = master.element.xpath(".//p:sp[.//p:ph[@type='ftr']]//a:lvl1pPr")
    footer.set("algn", "l")


def empty_deck() -> Any:
    deck: Any = Presentation()
    deck.slide_width = Inches(13.333)
    deck.slide_height = Inches(7.5)
    del deck.element.sldSz.attrib["type"]  # It names the template's 4:3.
    for layout in list(deck.slide_layouts):
        if layout.name not in (COVER, TEXT, "Title Only", "Blank"):
            deck.slide_layouts.remove(layout)
    for sheet in (deck.slide_master, *deck.slide_layouts):
        for shape in sheet.placeholders:
            place(shape, _PLACES[shape.placeholder_format.type])
    _recolour(deck.slide_master)
    _restyle(deck.slide_master)
    return deck
