"""The stored session format."""
