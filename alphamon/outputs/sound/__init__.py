"""Alarms and feedback by ear."""
