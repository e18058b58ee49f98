"""The control socket; see docs/control.md."""
