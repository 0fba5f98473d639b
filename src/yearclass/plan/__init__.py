"""Runs the analyses of a model's plan, keeps each as it ends, and writes them as one document."""

from yearclass.plan.results import Document, PartOutcome
from yearclass.plan.run import assess

__all__ = ["Document", "PartOutcome", "assess"]
