"""Tables and figures of the analyses of resting EEG."""
