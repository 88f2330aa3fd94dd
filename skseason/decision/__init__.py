"""The record of what was decided: ``Decision``, its words and its saved form."""

from skseason.decision.decision import Decision, Part
from skseason.decision.evidence import Evidence
from skseason.decision.pattern import Pattern
from skseason.effects.effect import Effect

__all__ = ["Decision", "Effect", "Evidence", "Part", "Pattern"]
