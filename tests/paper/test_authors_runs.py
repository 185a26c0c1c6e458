"""The output that is saved in the authors' two scripts (WHU-SNA/OpMaxInSTN, commit 4a6aa30)."""

import numpy as np
import pandas as pd
import pytest

import opmax


def before_and_after(**config):
    opmax.run(config | {"budget": 10, "repeats": 1, "curve_points": 0}, "out")
    return pd.read_csv("out/runs.csv").loc[0, ["before", "after"]].astype(float).round(4).tolist()


def test_siop_gives_every_digit_that_the_authors_script_printed(sample_file):
    def matlabs_first_draws(network, rng):
        draws = 2 * np.random.RandomState(5489).random_sample(3783) - 1
        return draws[np.array(network.labels, int) - 1]

    before, after = before_and_after(
        problem="iop",
        datasets=[{"file": sample_file("authors/Alpha.txt"), "weight_scale": 1}],
        opinions=[matlabs_first_draws],
        methods=["siop"],
        accounting="released",
    )
    assert (round(before, 3), after) == (26.817, 106.5319)


@pytest.mark.parametrize("method", ["seop-released", "seop"])
def test_only_the_released_seop_gives_every_digit_that_the_authors_script_printed(
    method, sample_file
):
    found = before_and_after(
        problem="eop",
        datasets=[{"file": sample_file("authors/OTC.txt"), "weight_scale": 1}],
        opinions=[sample_file("authors/otc_opinions.csv")],
        methods=[method],
    )
    assert (found == [-7.1298, 306.7006]) == (method == "seop-released")
