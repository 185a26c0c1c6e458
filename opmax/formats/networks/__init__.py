"""The formats of network files. Start at read.py."""
