"""Pickles from releases 1.2 and 1.3 look for `Stress` here. Nothing else may import this module."""

from opmax.analysis.stress import Stress

__all__ = ["Stress"]
