"""One module for each family of commands. Each has `register(app)` and imports its heavy packages late."""
