"""A real-time EEG alpha-rhythm monitor and neurofeedback daemon, with offline analysis."""

__version__ = "0.1.0"
