"""Amplifiers, through BrainFlow."""
