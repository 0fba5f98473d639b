"""A user's script, written for release 7b044e0. Never edit it: it must keep working as it is."""

import pandas as pd

import yearclass as yc
from yearclass.files import read_table

one = yc.Executor(workers=1)
model = yc.load("model")
catch = read_table("model/catch.csv")
doubled = model.with_changes({"fishery.trawl.catch": catch.assign(catch=2 * catch["catch"])})
points = pd.DataFrame({"recruitment.B0": [40000, 60000]})
mode = model.fit(hold={"selectivity.trawl.to95": 2}, starts=1, seed=1, engine="embedded", progress=False)
fresh = model.sample(mode, seed=1, chains=2, draws=20, method="laplace", executor=one, progress=False)
saved = yc.load_posterior("results/posterior.nc", model)
future = yc.advice.project(saved, years=2, catch=1000, seed=1, simulations=30, engine="embedded")
tags = yc.tagging.fit_mortality(yc.tagging.MortalityModel.load("tags"), "embedded")

figures = {
    "objective": model.evaluate().objective[0],
    "objective with twice the catch": doubled.evaluate(points).objective[1],
    "objective of a named run": model.for_run("low-steepness").evaluate(engine="embedded").objective[0],
    "B0 at the MAP": mode.record()["B0"],
    "shape of new draws": fresh.datatree["posterior"]["SSB"].shape[1],
    "saved median status": saved.summary().loc["status", "q50"],
    "saved log likelihood": float(saved.datatree["log_likelihood"]["survey"].sum()),
    "years of risk": len(future.risk()),
    "M from tags": tags.m,
}
