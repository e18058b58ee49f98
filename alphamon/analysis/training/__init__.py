"""Stored training sessions: what one showed, the course over many, shams and allocations."""
