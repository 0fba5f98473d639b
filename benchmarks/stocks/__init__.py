"""Four real assessments from other programs, restated as yearclass models. See docs/stocks.md."""
