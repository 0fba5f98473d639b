"""From a model to the data of its Stan program, and from Stan's output to labelled arrays."""
