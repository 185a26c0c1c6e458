"""Networks, opinions and the signed Friedkin-Johnsen model."""
