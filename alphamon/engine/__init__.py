"""The engine: a pure function from samples, gaps, markers and commands to events."""
