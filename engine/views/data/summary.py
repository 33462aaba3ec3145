"""The returns in use."""

from engine.core.errors import listing
from engine.data.panel import Panel
from engine.figures import history
from engine.study.data.summary import Summary
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.scenarios import outcome

_MAX_COVERAGE_ROWS = 30


def _extreme_move(result: Summary, names: list[str]) -> str:
    panel = result.panel
    extremes = result.extremes.loc[names]
    has_worst = words.has_worst_side(panel, names)
    is_rise = not has_worst and extremes["highest"].max() > -extremes["lowest"].min()
    end = "highest" if is_rise else "lowest"
    name = extremes[end].idxmax() if is_rise else extremes[end].idxmin()
    move, date = extremes.loc[name, [end, f"{end}_on"]]
    days = panel.days_spanned[date]
    if days > 1:
        when = f"over the {days:,} trading days to"
    elif panel.period.name in ("day", "period"):
        when = "on"
    else:
        when = f"in the {panel.period.name} to"
    what = (
        f"worst {panel.period.name if when == 'on' else 'return'}" if has_worst else "largest move"
    )
    text = f"{what} was {name}'s {outcome.signed(move, panel.unit)} {when} {words.day(date)}"
    if pair := panel.exchange_rates.get(name):
        stronger, weaker = pair if move > 0 else pair[::-1]
        text += f", when {stronger} rose against {weaker}"
    return text


def finding(result: Summary) -> list[Block]:
    panel = result.panel
    # Points and percent cannot be compared.
    statistics = result.statistics.drop(panel.in_levels if panel.compounds else [])
    text = f"the {_extreme_move(result, list(statistics.index))}"
    if len(statistics) > 1:
        text = f"the most volatile is {statistics['volatility'].idxmax()}, and {text}"
    if len(statistics) < len(panel.names):
        text = f"leaving aside the series in points, {text}"
    reading = panel.dataset.reading
    return [
        Finding(
            f"{panel.dataset.title}: {words.span(panel)}. {words.capital(text)}.",
            f"{words.capital(text)}.",
        ),
        *([Note(" ".join(reading))] if reading else []),
    ]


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


def returns_chart(result: Summary) -> Chart:
    panel = result.panel
    title = f"{'Return' if panel.compounds else 'Change'} ({words.unit_of(panel, panel.names)})"
    return Chart("Returns", lambda: history.lines(result.moves, words.series_colours(panel), title))


def paths(result: Summary, as_returns: bool = False) -> list[Block]:
    panel = result.panel
    extremes = result.extremes
    table = result.statistics.assign(
        mean=extremes["growth"],
        worst=extremes["lowest"],
        worst_on=extremes["lowest_on"].map(words.day),
        best=extremes["highest"],
    )
    lowest, highest = (words.extreme(panel, panel.names, up).title() for up in (False, True))
    table = table if panel.ragged else table.drop(columns="count")
    headings = {
        "group": "Group",
        "count": "Returns",
        "mean": f"{'Growth' if panel.compounds else 'Change'} ({words.yearly(panel)})",
        "volatility": f"Volatility ({words.yearly(panel)})",
        "worst": f"{lowest} ({panel.unit})",
        "worst_on": f"{lowest} on",
        "best": f"{highest} ({panel.unit})",
    }
    if panel.compounds and panel.in_levels:
        table.insert(1, "Unit", table.index.map(panel.unit_of))
        headings = {
            key: text.replace("(% ", "(").removesuffix(" (%)") for key, text in headings.items()
        }
    description = panel.dataset.description
    return [
        *([returns_chart(result)] if as_returns else _paths_charts(panel)),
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
            f"Lining the series up loses {len(lost):,} of {dates:,} dates. "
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
    return [*finding(result), *paths(result), returns_chart(result), *calendar(result)]
