"""Where events go: the terminal, sound, LSL and OSC."""
