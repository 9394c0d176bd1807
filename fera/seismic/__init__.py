"""Ground motions: records, spectra, synthesis and suites."""
