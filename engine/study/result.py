"""What every answer can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from engine.core.warnings import StudyWarning
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.models.specification import Model
from engine.study.context import Context

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def _key(label: object) -> str:
    return " / ".join(map(_key, label)) if isinstance(label, tuple) else str(jsonable(label))


def jsonable(value: Any) -> Any:
    """A table goes row by row, and a number that is not finite becomes None."""
    match value:
        case pd.DataFrame():
            return jsonable(value.to_dict("index"))
        case dict() | pd.Series():
            return {_key(label): jsonable(item) for label, item in value.items()}
        case list() | tuple() | pd.Index():
            return [jsonable(item) for item in value]
        case date():
            return f"{value:%Y-%m-%d}"
        case np.ndarray() | np.generic():
            return jsonable(value.tolist())
        case float() if not math.isfinite(value):
            return None
        case StudyWarning():
            return str(value)
    return value


class Presenter(Protocol):
    """A result holds no wording, yet shows itself. `engine.api` says how."""

    def figures(self, result: "Result") -> dict[str, "Figure"]: ...

    def tables(self, result: "Result") -> dict[str, pd.DataFrame]: ...

    def as_text(self, result: "Result") -> str: ...

    def as_html(self, result: "Result") -> str: ...

    def findings(self, report: Any) -> dict[str, Any]: ...

    def summary(self, report: Any) -> dict[str, Any]: ...


class Result(ABC):
    _headline: ClassVar[tuple[str, ...]] = ()
    """The attributes that `repr` gives."""
    presenter: ClassVar[Presenter]

    @property
    def answer_warnings(self) -> list[StudyWarning]:
        """The warnings that arose in answering, as opposed to those about the data."""
        return []

    @property
    def warnings(self) -> list[StudyWarning]:
        """All that casts doubt on these numbers."""
        return self.answer_warnings

    @abstractmethod
    def _facts(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        facts: dict[str, Any] = jsonable(self._facts() | {"warnings": self.warnings})
        return facts

    def figures(self) -> dict[str, "Figure"]:
        """Plotly figures, by title."""
        return self.presenter.figures(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the page shows, by title."""
        return self.presenter.tables(self)

    def __str__(self) -> str:
        return str(self.presenter.as_text(self))

    def _repr_html_(self) -> str:
        return str(self.presenter.as_html(self))

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self._headline}
        parts = [
            f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value!r}"
            for name, value in values.items()
        ]
        parts += [f"warnings={count}"] if (count := len(self.warnings)) else []
        return f"<{type(self).__name__}{': ' if parts else ''}{', '.join(parts)}>"


@dataclass(frozen=True, eq=False)
class Basis:
    """What an answer rests on."""

    panel: Panel
    model: Model
    seed: int
    unit: str
    warnings: tuple[StudyWarning, ...]
    """Those that arose in answering."""

    @classmethod
    def of(cls, context: Context, warnings: Iterable[StudyWarning] = ()) -> "Basis":
        distinct = tuple(dict.fromkeys([*context.warnings, *warnings]))
        unit = context.unit or context.panel.unit
        return cls(context.panel, context.model, context.seed, unit, distinct)

    def with_warnings(self, warnings: Iterable[StudyWarning]) -> "Basis":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Result):
    """An answer about a panel of returns. It is a value: it holds no cache and no executor."""

    basis: Basis

    @property
    def panel(self) -> Panel:
        return self.basis.panel

    @property
    def model(self) -> Model:
        return self.basis.model

    @property
    def unit(self) -> str:
        """Of its gains and losses: "%", or "points" for levels."""
        return self.basis.unit

    @property
    def series_used(self) -> list[str]:
        """The series that these numbers are about."""
        return self.panel.names

    @property
    def answer_warnings(self) -> list[StudyWarning]:
        return list(self.basis.warnings)

    @property
    def warnings(self) -> list[StudyWarning]:
        return [*all_warnings(self.panel), *self.answer_warnings]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        about = {
            "series": self.panel.names,
            "observations": len(self.panel.returns),
            "kind": self.panel.dataset.kind,
            "model": asdict(self.model),
        }
        return dict(jsonable(about)) | super().to_dict()
