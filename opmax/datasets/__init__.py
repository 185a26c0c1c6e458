"""Where networks come from: named data sets, downloads and the generator."""
