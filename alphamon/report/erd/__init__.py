"""Tables, figures and the page of ERD/ERS."""
