"""What to say while work is under way."""

import time

FIRST_COMPILE = (
    "Compiling the numerical code for this computer, once. This takes about half a minute."
)
TASKS = {
    "download": "Downloading from Yahoo Finance",
    "files": "Reading the files",
    "diagnostics": "Testing the returns",
    "margins": "Fitting the margins",
    "copula": "Fitting the copula",
    "comparison copulas": "Fitting copulas to compare",
    "tau paths": "Tracing dependence through time",
    "standard errors": "Computing standard errors",
    "criteria": "Ranking the models",
    "bootstrap": "Running the bootstrap",
    "Rosenblatt tests": "Testing the conditional grades",
    "profile likelihood": "Tracing the profile likelihood",
    "pairwise fits": "Fitting copulas to each pair",
    "constancy tests": "Testing for constant dependence",
    "tail paths": "Tracing tail dependence through time",
    "period tests": "Comparing the two periods",
    "animation": "Preparing the dates to play",
    "map": "Laying out the network",
    "forecast": "Simulating the next period",
    "extreme paths": "Simulating rare outcomes",
    "CoVaR": "Simulating each position's distress",
    "CoVaR paths": "Tracing CoVaR through time",
    "crisis copula": "Fitting the crisis's dependence",
    "stressed VaR": "Simulating with the crisis's dependence",
    "parameter uncertainty": "Refitting to resampled data for the bands",
    "bands": "Measuring the bands",
    "diversification": "Conditioning on the others' loss",
    "VaR tests": "Testing the forecasts",
    "confidence set": "Building the model confidence set",
    "optimum": "Optimising the weights",
    "frontier": "Tracing the frontier",
    "calibration": "Calibrating on the model's past record",
    "backtest": "Running the backtest",
}


class Clock:
    def __init__(self, task: str, interval: float) -> None:
        self.task = task
        self.interval = interval
        self.started = self.spoke = time.monotonic()

    def update(self, done: int, total: int) -> str | None:
        """A line with the time left, at most once an interval."""
        now = time.monotonic()
        if now - self.spoke < self.interval:
            return None
        self.spoke = now
        return progress_line(self.task, done, total, now - self.started)


def progress_line(task: str, done: int, total: int, elapsed: float) -> str:
    if not done:
        return f"{task}…"
    if done == total:
        return f"{task}: 100%"
    left = elapsed * (total - done) / done
    remaining = f"{left / 60:.0f} minutes" if left > 100 else f"{max(left, 1):.0f} s"
    return f"{task}: {min(done / total, 0.99):.0%}, about {remaining} left"
