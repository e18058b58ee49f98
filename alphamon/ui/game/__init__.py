"""The trainee's game: Pip the dragon flies, the world blooms, and friends join in."""
