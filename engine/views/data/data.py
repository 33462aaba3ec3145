"""The data as it was read."""

from engine.core.errors import when
from engine.data.kinds import KINDS
from engine.study.data.data import Data
from engine.views.blocks import Alert, Block, Chart, Finding, Note, Table
from engine.views.data.summary import paths_chart


def reading(data: Data) -> list[Block]:
    extent = data.extent.rename(columns=lambda name: name.replace("_", " ").capitalize())
    for column in ("First date", "Last date"):
        extent[column] = extent[column].map(when)
    labels = [KINDS[data.dataset.kind_of(name)].label for name in extent.index]
    if len(set(labels)) > 1:
        extent.insert(0, "Kind", labels)
    return [
        Note(" ".join([*(f"{label}." for label in dict.fromkeys(labels)), *data.dataset.reading])),
        Table("As read, before alignment", extent.rename_axis("Series"), 4),
    ]


def describe(data: Data) -> list[Block]:
    return [
        Finding(f"{data.title}: {data.shape[1]} series. {data.dataset.description}"),
        *map(Alert, data.warnings),
        *reading(data),
        # Drawn only on demand, since what can be read cannot always be lined up.
        Chart("Since the start", lambda: paths_chart(data.panel).draw()),
    ]
