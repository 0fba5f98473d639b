// A model's own Stan file takes the place of this one; see docs/extending.md.
