"""Models whose matrix is formulas in named rates and in the current numbers."""

from .environment import EachYear
from .model import StageModel

__all__ = ["EachYear", "StageModel"]
