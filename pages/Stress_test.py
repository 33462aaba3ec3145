"""How long until they all fall together."""

from engine.report import overview, stress
from engine.risk.stress import at_quantiles, at_returns
from pages import shell
from pages.shell import controls
from pages.shell.text import literal

THRESHOLDS = {"quantiles": "Quantiles", "returns": "Returns"}

with shell.page("Stress test", "Waiting times") as page:
    panel = page.study.panel
    with controls.row():
        names = controls.several("Series that fall", "stress_series", panel.names, panel.names[:3])
        basis = controls.switch("Thresholds as", "stress_thresholds", THRESHOLDS)
    study = overview.long_run_stress(page.study, names)
    study.require_dependence()
    with controls.row():
        if basis == "quantiles":
            worst = controls.number(
                "Each in its worst (%)", "stress_percent", 10.0, 0.5, 30.0, slider=True, step=0.5
            )
        else:
            usual = study.panel.returns.quantile(0.1)
            thresholds = {
                name: controls.number(
                    literal(f"{name} ({panel.unit})"),
                    f"threshold:{name}",
                    float(f"{usual[name]:.2g}"),
                    -1e9,
                    1e9,
                    step=0.25,
                    width=150,
                )
                for name in names
            }
        deepened = {"": "All thresholds"} | {name: name for name in names}
        moving = controls.select("In the chart, deepen", "stress_moving", deepened, width=220)
    scenario = (
        at_quantiles(study.fit, worst / 100)
        if basis == "quantiles"
        else at_returns(study.fit, thresholds)
    )
    page.show(stress.describe(stress.Comparison(study, scenario), moving or None))
