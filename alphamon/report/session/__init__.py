"""The reports of sessions and of courses."""
