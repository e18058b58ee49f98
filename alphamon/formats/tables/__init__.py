"""Tables of text: their layout, their cells, and the apps that write them."""
