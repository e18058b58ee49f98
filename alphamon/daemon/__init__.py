"""Wires a source, the engine and the outputs together, and serves the control socket."""
