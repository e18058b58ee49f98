"""The bedside window."""
