"""The window that asks what to run, when alphamon is started with no command."""
