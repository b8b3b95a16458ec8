"""What the blocks of the link share, and the radios that stand in for real ones."""
