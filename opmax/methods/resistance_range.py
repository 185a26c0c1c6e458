"""Pickles from release 1.3 look for this state here. Nothing else may import this module."""

from opmax.methods.adaptive.resistance_range import ResistanceChanges

__all__ = ["ResistanceChanges"]
