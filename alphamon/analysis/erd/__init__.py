"""Event-related desynchronisation and synchronisation (Vogels 2005; Graimann 2006; Chládek et al.)."""
