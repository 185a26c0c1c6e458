"""The output that is saved in the authors' two scripts (WHU-SNA/OpMaxInSTN, commit 4a6aa30)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax

# MATLAB's default stream, after the 3,783 uniform draws of the other script: of 8,822 `randn`
# draws, the first 5,881 that lie in [-1, 1]. NumPy does not have MATLAB's normal sampler.
OTC_OPINIONS = Path(__file__).with_name("otc_opinions.csv")


def before_and_after(**config):
    opmax.run(config | {"budget": 10, "repeats": 1, "curve_points": 0}, "out")
    return pd.read_csv("out/runs.csv").loc[0, ["before", "after"]].astype(float).round(4).tolist()


def test_siop_gives_every_digit_that_the_authors_script_printed(authors_network):
    def matlabs_first_draws(network, rng):
        draws = 2 * np.random.RandomState(5489).random_sample(3783) - 1
        return draws[np.array(network.labels, int) - 1]

    before, after = before_and_after(
        problem="iop",
        datasets=[{"file": authors_network("alpha"), "weight_scale": 1}],
        opinions=[matlabs_first_draws],
        methods=["siop"],
        accounting="released",
    )
    assert (round(before, 3), after) == (26.817, 106.5319)


@pytest.mark.parametrize("method", ["seop-released", "seop"])
def test_only_the_released_seop_gives_every_digit_that_the_authors_script_printed(
    method, authors_network
):
    found = before_and_after(
        problem="eop",
        datasets=[{"file": authors_network("otc"), "weight_scale": 1}],
        opinions=[OTC_OPINIONS],
        methods=[method],
    )
    assert (found == [-7.1298, 306.7006]) == (method == "seop-released")
