"""Live sources, the ring buffer and the acquisition thread."""
