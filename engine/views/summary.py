"""The returns in use."""

from engine.data.panel import Panel
from engine.errors import listing
from engine.figures import history
from engine.study.summary import Summary
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table

_MAX_COVERAGE_ROWS = 30


def finding(result: Summary) -> list[Block]:
    panel = result.panel
    # Points and percent cannot be compared.
    statistics = result.statistics.drop(panel.in_levels if panel.compounds else [])
    worst = statistics.loc[statistics["worst"].idxmin()]
    days = panel.days_spanned[worst["worst_on"]]
    what = "return" if days > 1 else panel.period.name
    span = f"over the {days:,} trading days to" if days > 1 else "on"
    text = (
        f"{panel.dataset.title}: {words.span(panel)}. The most volatile is "
        f"{statistics['volatility'].idxmax()}, and the worst {what} was {worst.name}'s "
        f"{words.amount(worst['worst'], panel.unit)} {span} {words.day(worst['worst_on'])}."
    )
    reading = panel.dataset.reading
    return [Finding(text), *([Note(" ".join(reading))] if reading else [])]


def _levels_chart(panel: Panel) -> Chart:
    colours = words.series_colours(panel)
    return Chart(
        "Change since the start",
        lambda: history.lines(panel.paths[panel.in_levels], colours, "Points"),
    )


def paths_chart(panel: Panel) -> Chart:
    if not panel.compounds:
        return _levels_chart(panel)
    return Chart(
        "Prices, rebased to 100",
        lambda: history.lines(
            panel.paths.drop(columns=panel.in_levels),
            words.series_colours(panel),
            "Start = 100 (log scale)",
            type="log",
            dtick="D2",
            tickformat=",~r",
        ),
    )


def _paths_charts(panel: Panel) -> list[Chart]:
    mixed = panel.compounds and panel.in_levels
    return [paths_chart(panel), *([_levels_chart(panel)] if mixed else [])]


def returns_chart(panel: Panel) -> Chart:
    title = f"{'Log return' if panel.compounds else 'Change'} ({words.unit_of(panel, panel.names)})"
    return Chart(
        "Returns", lambda: history.lines(panel.returns, words.series_colours(panel), title)
    )


def paths(result: Summary, as_returns: bool = False) -> list[Block]:
    panel = result.panel
    table = result.statistics.assign(worst_on=result.statistics["worst_on"].map(words.day))
    table = table if panel.ragged else table.drop(columns="count")
    headings = {
        "group": "Group",
        "count": "Returns",
        "mean": f"Mean ({words.yearly(panel)})",
        "volatility": f"Volatility ({words.yearly(panel)})",
        "worst": f"Worst ({panel.unit})",
        "worst_on": "Worst on",
        "best": f"Best ({panel.unit})",
    }
    if panel.compounds and panel.in_levels:
        table.insert(1, "Unit", table.index.map(panel.unit_of))
        headings = {
            key: text.replace("(% ", "(").removesuffix(" (%)") for key, text in headings.items()
        }
    description = panel.dataset.description
    return [
        *([returns_chart(panel)] if as_returns else _paths_charts(panel)),
        *([Note(description)] if description else []),
        Table("Summary", table.rename(columns=headings), 2),
    ]


def calendar(result: Summary) -> list[Block]:
    observed = result.panel.observed
    dates = len(result.panel.missing)
    lost = result.panel.lost
    missing = result.calendar["missing"]
    text = f"None of the {dates:,} dates is lost in lining the series up."
    if len(lost):
        culprits = listing(
            f"{name} ({days:,})" for name, days in missing[missing > 0].head(4).items()
        )
        text = (
            f"{len(lost):,} of {dates:,} dates are lost in lining the series up. "
            f"The most are missing from {culprits}."
        )
    shown = missing.index[:_MAX_COVERAGE_ROWS]
    which = f" of {len(shown)} series, the costliest first" if len(shown) < len(missing) else ""
    table = result.calendar.set_axis(["Values", "Missing on lost dates"], axis=1)
    return [
        Note(text),
        Chart(f"Coverage{which}", lambda: history.coverage(observed[shown])),
        Table("Dates lost, by series", table, folded=True),
    ]


def describe(result: Summary) -> list[Block]:
    return [*finding(result), *paths(result), returns_chart(result.panel), *calendar(result)]
