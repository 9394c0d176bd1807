"""The flutter speed of a bridge deck."""

from fera.wind.deck import Deck, empirical_flutter_speed
from fera.wind.derivatives import Derivatives, read_derivatives
from fera.wind.stability import Branch, Flutter, flutter

__all__ = ["Branch", "Deck", "Derivatives", "Flutter", "empirical_flutter_speed", "flutter", "read_derivatives"]
