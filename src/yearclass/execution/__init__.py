"""Spreading independent pieces of work over processes or a cluster."""

from yearclass.execution.executor import Executor, executor_for
from yearclass.execution.progress import progress_bar
from yearclass.execution.task import on_one_core, spawn_seeds

__all__ = ["Executor", "executor_for", "on_one_core", "progress_bar", "spawn_seeds"]
