"""Programs and pickles from releases 1.2 and 1.3 import the campaign states from here."""

from opmax.methods.adaptive.pins import Pins
from opmax.methods.adaptive.state import CampaignState, Moves, Pick

__all__ = ["CampaignState", "Moves", "Pick", "Pins"]
