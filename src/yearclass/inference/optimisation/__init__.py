"""Finding the mode: the searches that `fit` is made of."""
