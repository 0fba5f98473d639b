"""What is worked out from a mode or from draws, and how it is stored."""
