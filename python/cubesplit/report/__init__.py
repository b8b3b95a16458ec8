"""One channel estimate to bytes and back."""
