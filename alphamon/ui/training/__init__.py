"""The windows of a neurofeedback session: the practitioner's, and the trainee's displays."""
