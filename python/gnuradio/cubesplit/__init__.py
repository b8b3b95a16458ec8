"""GNU Radio blocks for channel-state feedback."""
