"""From evidence to a filter: periods, the policy, and the decision that records it."""

from skseason.decision.decision import Decision, Evidence, Part

__all__ = ["Decision", "Evidence", "Part"]
