"""A user's script, written for release 806662a. Never edit it: it must keep working as it is."""

import yearclass as yc
from yearclass.model.changes import differences, until_year

model = yc.load("model")
from_tables = yc.load("from-tables")
mode = from_tables.fit(marginal=False, progress=False)
saved = yc.load_posterior("results/posterior.nc", model)
small = yc.load_posterior("small/posterior.nc", model)
points = yc.advice.reference_points(saved, draws=3)

figures = {
    "objective from tables": from_tables.evaluate().objective[0],
    "objective of a peel": until_year(model, model.years[1] - 2).evaluate().objective[0],
    "differences from a named run": len(differences(model, model.for_run("low-steepness"))),
    "cautions of an evaluation": len(model.evaluate().cautions()),
    "last SSB at the MAP": mode.by_year()["SSB"].iloc[-1],
    "last SPR at the MAP": float(mode.history["SPR"].isel(year=-1).item()),
    "saved median status": saved.summary().loc["status", "q50"],
    "mean SSB of a small file": float(small.quantities["SSB"].mean()),
    "log likelihood of a small file": float(small.datatree["log_likelihood"]["survey"].sum()),
    "median MSY": points.summary().loc["MSY", "q50"],
}
