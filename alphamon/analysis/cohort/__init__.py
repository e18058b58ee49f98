"""Groups of people compared."""
