"""The released name of `sabl.datasets`. The CSV files stay too: scripts name them by path."""

from sabl.datasets import TITLES, load

__all__ = ["TITLES", "load"]
