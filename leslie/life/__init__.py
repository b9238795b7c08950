"""Life histories, fishing, growth and natural mortality."""

from .fishing import Fishing
from .growth import VonBertalanffy
from .history import LifeHistory
from .traits import maturity_ogive

__all__ = ["Fishing", "LifeHistory", "VonBertalanffy", "maturity_ogive"]
