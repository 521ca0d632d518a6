"""Whether a record can be trusted: breaks in it, and single months that stand apart.

`comparison` says what each month should have brought. `scans` and `copies` search for breaks,
`blame` asks whose fault one is, `sizes` measures it, and `detection` runs them in that order.
`single_values` judges one month at a time.
"""

from opsforecast.network.breaks.comparison import Comparison
from opsforecast.network.breaks.detection import TOLERANCES, Scope, find_breaks
from opsforecast.network.breaks.single_values import Verdicts, judge_months

__all__ = ["TOLERANCES", "Comparison", "Scope", "Verdicts", "find_breaks", "judge_months"]
