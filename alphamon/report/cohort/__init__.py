"""Tables, figures and the page of `compare`."""
