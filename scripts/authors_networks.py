"""Fetch Alpha and OTC as the authors' scripts read them, for the tests of their saved runs.

These files have the authors' node numbers, on which the saved runs depend. They are no data sets
of opmax's, since they hold the same graphs as `alpha` and `otc`.
"""

import sys

from opmax.datasets.cache import fetch_file
from opmax.datasets.catalog import AUTHORS, KUMAR, Dataset
from opmax.errors import OpmaxError

AUTHORS_NETWORKS = {
    "alpha": Dataset(
        "The authors' copy of Alpha",
        KUMAR,
        AUTHORS + "Alpha.txt",
        ("61b47962e97fb0eda9ca7664b3cb893307412344e6ce066e4f619c0d448870df",),
        subfolder="authors",
    ),
    "otc": Dataset(
        "The authors' copy of OTC",
        KUMAR,
        AUTHORS + "OTC.txt",
        ("1988b514a2a16e8e917822e47be1ef47ef8bfa244d7fb69bafcb8fdb0a7b7335",),
        subfolder="authors",
    ),
}

if __name__ == "__main__":
    try:
        for network in AUTHORS_NETWORKS.values():
            print(f"{network.about}: {fetch_file(network.filename, network)}")
    except OpmaxError as error:
        sys.exit(f"Error: {error}")
