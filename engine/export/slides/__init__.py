"""A report as a PowerPoint deck. python-pptx is slow to import, so it waits until one is written."""

from engine.views.report.document import Document


def to_slides(document: Document) -> bytes:
    from engine.export.slides.deck import write

    return write(document)
