"""Where events go: sound, LSL and OSC."""
