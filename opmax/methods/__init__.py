"""SIOP, SEOP, the baselines and the bound. Each takes a Problem and returns a Plan."""
