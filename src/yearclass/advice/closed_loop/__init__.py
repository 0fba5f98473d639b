"""Management strategy evaluation: harvest rules tried in a closed loop. Each module builds on earlier ones.

random_numbers    The random numbers that all procedures share
tagging_plan      Future tag releases, and the series that recapture them
sampling_plan     Which data are collected in each future year, and how well
future_model      A model with those data added to it
forecast          What a stock, true or estimated, would yield in the year of advice
operating_model   The true stock, which is fished and sampled a year at a time
refit             Fits of an assessment to the data of each simulation
estimators        What a procedure knows of the stock
rules             The harvest control rules, and the limits on their catches
performance       Measures of performance, their Monte Carlo errors, and criteria
tuning            The setting of a rule that just meets a criterion
design            All that can be settled and checked before any simulation
loop              A procedure applied year after year
result            The result and its tables
evaluation        `mse`, which runs it all
"""

from yearclass.advice.closed_loop.design import check_mse
from yearclass.advice.closed_loop.estimators import Estimate
from yearclass.advice.closed_loop.evaluation import mse
from yearclass.advice.closed_loop.result import StrategyEvaluation

__all__ = ["Estimate", "StrategyEvaluation", "check_mse", "mse"]
