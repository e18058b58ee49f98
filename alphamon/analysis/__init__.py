"""Offline science: recordings in, results out."""
