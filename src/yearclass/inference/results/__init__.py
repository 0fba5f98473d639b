"""Works out what follows from a mode or from draws, and stores it."""
