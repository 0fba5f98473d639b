"""Drawing from the posterior: the chains that `sample` runs, and the coordinates they move in."""
