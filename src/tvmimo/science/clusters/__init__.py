"""Angular spectra and the clusters fitted to them, (9) to (13)."""
