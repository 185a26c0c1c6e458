"""Plans that several tests hold against brute force."""

from unittest.mock import patch

from opmax import seop
from opmax.methods.proofs import exact, guarantee, lagrangian


def certified_and_exact(network, s, budget, **options):
    """The greedy plan with its bound, and the exact plan.

    Both start with the same search for a bound, which takes most of their time. It is done once.
    """
    found = []

    def certify_once(*arguments):
        if not found:
            found.append(lagrangian.certify(*arguments))
        return found[0]

    with patch.object(guarantee, "certify", certify_once):
        certified = seop(network, s, budget, certify=True, **options)
    with patch.object(exact, "certify", certify_once):
        return certified, seop(network, s, budget, method="exact", **options)
