"""Do these markets fall together, and does your risk model know it?

    data = copulascope.load("prices.csv")
    study = copulascope.Study(data)
    print(study.stress(quantile=0.05))

`Study` answers what the dashboard and the commands do. `fit` and `backtest` are the bare model.
"""

from engine import *  # noqa: F403
from engine import __all__ as __all__
from engine import __version__ as __version__
