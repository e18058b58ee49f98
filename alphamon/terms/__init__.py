"""The words that all parts share: events, alarms, measures, faults and bands. Definitions only, with no I/O."""
