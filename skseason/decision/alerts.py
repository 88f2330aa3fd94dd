"""The one warning that sums up the series of a panel that could not be tested."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

from skseason.decision.decision import Decision
from skseason.exceptions import UndecidedWarning


def warn_undecided(names: Sequence[Any], decisions: Sequence[Decision]) -> None:
    """Warn once if some of several series are hopeless. A noiseless one is decided exactly."""
    hopeless = [i for i, one in enumerate(decisions) if one.status not in ("ok", "noiseless")]
    if hopeless and len(decisions) > 1:
        counts = Counter(decisions[i].status for i in hopeless)
        warnings.warn(
            f"{len(hopeless)} of {len(decisions)} series could not be tested and get a safe filter "
            f"({', '.join(f'{n} {status}' for status, n in counts.items())}). The first is "
            f"'{names[hopeless[0]]}': {decisions[hopeless[0]].reason} "
            "Check each decision's status and reason.",
            UndecidedWarning,
            stacklevel=3,
        )
