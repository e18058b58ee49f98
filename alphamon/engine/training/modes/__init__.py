"""The modes of training: how a frame becomes a measurement, and what wins a point."""
