"""What stored sessions show: their replay, a training's result, and a course's progress."""
