"""`python -m opmax`."""

import os
import sys

if __name__ == "__main__":
    # Python puts the working folder first, where a user's random.py would hide the library's.
    if sys.path[0] == os.getcwd():  # noqa: PTH109
        sys.path.append(sys.path.pop(0))

    from opmax.cli import main

    main(prog_name="opmax")
