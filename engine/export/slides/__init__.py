"""A report as a PowerPoint deck. python-pptx is slow to import, so it waits until one is written."""

from engine.study.report.report import Report
from engine.views.report.board import cover
from engine.views.report.slides import slides


def to_slides(report: Report) -> bytes:
    from engine.export.slides.deck import write

    return write(cover(report), slides(report))
