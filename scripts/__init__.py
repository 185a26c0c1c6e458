"""Tools for working on opmax. They are not installed with it."""
