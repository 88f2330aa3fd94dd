"""What closed weekdays add to the finding on a week, which was tested without them."""

from skseason.filters.factors import all_harmonics
from skseason.policy.finding import Finding, Ground


def with_closed_days(week: Finding) -> Finding:
    """Give each harmonic that has no unit root a sinusoid, since a closed day has them all."""
    harmonics = tuple(j for j in all_harmonics(week.sp)[1:] if j not in week.unit_roots)
    return week._replace(
        ground=Ground.CLOSED_DAYS if week.kind == "none" else week.ground,
        sinusoids=harmonics,
        shrinkage=(1.0,) * len(harmonics),
        strong=True,
    )
