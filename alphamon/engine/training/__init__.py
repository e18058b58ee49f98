"""Neurofeedback: the part of the engine that a protocol with a `[training]` table switches on."""
