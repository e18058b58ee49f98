"""Analyses of resting EEG: spectra, spindles, ratios and the individual alpha frequency."""
