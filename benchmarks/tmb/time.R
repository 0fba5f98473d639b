# Prints the objective, then the CPU seconds of one gradient. Run in a folder with hake.cpp and input.R.
suppressMessages(library(TMB))
if (!file.exists(dynlib("hake"))) compile("hake.cpp", flags = "-O2")  # CppAD: faster here than TMBad
dyn.load(dynlib("hake"))
source("input.R")
model <- MakeADFun(data, parameters, DLL = "hake", silent = TRUE)
seconds <- system.time(for (i in 1:1000) model$gr(model$par * (1 + i * 1e-9)))
cat("\n", sprintf("%.12g", c(model$fn(model$par), sum(seconds[1:2]) / 1000)), "\n")
