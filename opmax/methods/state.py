"""The path at which releases 1.2 and 1.3 had the states. Their programs and pickles look here."""

from opmax.methods.adaptive.pins import Pins
from opmax.methods.adaptive.state import CampaignState, Moves, Pick

__all__ = ["CampaignState", "Moves", "Pick", "Pins"]
