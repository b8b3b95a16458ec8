"""One vector to bits and back."""
