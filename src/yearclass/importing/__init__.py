"""What the importers of CASAL's and Casal2's files share."""
