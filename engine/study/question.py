"""A question: a function from a context and groups of settings to a result."""

import inspect
from collections.abc import Callable, Container
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

from engine.core.settings import Choices, Setting, Settings, declared, part
from engine.core.settings.resolving import Resolver, by_keyword, of_groups
from engine.models.specification import Model
from engine.risk.book.book import Book
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.identifying import needs_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.result import Result
from engine.study.stress.stress_settings import StressSettings

Answer = TypeVar("Answer", bound=Result, covariant=True)
Function = TypeVar("Function", bound=Callable[..., Result])


def with_model_choices(choices: Choices, given: Choices) -> dict[str, Any]:
    """`given` over `choices`. Earlier dynamics and estimators may not suit a new copula."""
    stale = ["dynamics"] * ("copula" in given)
    stale += ["estimator"] * ("copula" in given or "dynamics" in given)
    return {name: value for name, value in choices.items() if name not in stale} | dict(given)


@dataclass
class BookResolver(Resolver):
    """Once the portfolio is known, what follows is resolved on its dates. A stress test that came
    first keeps those of all series."""

    def add(self, group: type[Settings]) -> None:
        super().add(group)
        if group is PortfolioSettings:
            needs = needs_of(part(self.values, PortfolioSettings), self.context.panel)
            if "stress_series" in self.values:
                needs = replace(needs, held=())
            self.context = self.context.for_book(needs)


@dataclass(frozen=True)
class Question(Generic[Answer]):
    function: Callable[..., Answer]
    basis: Callable[[Choices, Choices, Choices], Choices] = lambda model, choices, given: model
    """From the parts of the study's model to those that the question is usually asked of."""
    quick: bool = False
    """Whether it takes the pages' defaults."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def summary(self) -> str:
        return " ".join(inspect.cleandoc(self.function.__doc__ or "").split("\n\n")[0].split())

    @cached_property
    def _parameters(self) -> list[Any]:
        return [
            parameter.annotation
            for parameter in inspect.signature(self.function).parameters.values()
        ]

    @property
    def uses_data(self) -> bool:
        return Context in self._parameters

    @property
    def groups(self) -> list[type[Settings]]:
        """A `Book` is made from the portfolio's settings."""
        kinds = (PortfolioSettings if kind is Book else kind for kind in self._parameters)
        return [kind for kind in dict.fromkeys(kinds) if kind is not Context]

    @cached_property
    def settings(self) -> dict[str, Setting]:
        return of_groups(self.groups)

    @cached_property
    def keywords(self) -> dict[str, Setting]:
        return by_keyword(self.groups)

    def model(self, model: Model, choices: Choices, given: Choices) -> Model:
        """`given` holds the parts of the model that were named with this question."""
        parts = with_model_choices(asdict(model), given)
        usual = self.basis(parts, with_model_choices(choices, given), given)
        return part({**usual, **given}, Model)

    def ask(
        self, context: Context | None, choices: Choices, adaptable: Container[str] = ()
    ) -> tuple[Answer, dict[str, Any]]:
        """The result, and the value that each setting took."""
        seed = {"seed": context.seed} if context else {}
        if context and PortfolioSettings in self.groups and StressSettings not in self.groups:
            context = context.as_recorded
        resolver = BookResolver(context, {**choices, **seed}, self.quick, adaptable)
        for group in self.groups:
            resolver.add(group)
        arguments: dict[type, object] = {
            group: part(resolver.values, group) for group in self.groups
        }
        if context:
            context = resolver.context
            warnings, unit = list(resolver.warnings), context.unit
            if isinstance(held := arguments.get(PortfolioSettings), PortfolioSettings):
                arguments[Book] = book = book_of(held, context.panel)
                warnings, unit = [*warnings, *book.warnings], book.unit
            arguments[Context] = context.with_warnings(warnings, unit)
        return self.function(*(arguments[kind] for kind in self._parameters)), resolver.values


_BY_FUNCTION: dict[Callable[..., Result], Question[Any]] = {}


def usually(**details: Any) -> Callable[[Function], Function]:
    """Gives a question's function its `basis`, or makes it `quick`."""

    def declare(function: Function) -> Function:
        _BY_FUNCTION[function] = Question(function, **details)
        return function

    return declare


def question_of(function: Callable[..., Answer]) -> Question[Answer]:
    return _BY_FUNCTION.setdefault(function, Question(function))


def model_choices(choices: Choices) -> dict[str, Any]:
    return {name: value for name, value in choices.items() if name in declared(Model)}
