"""What the benchmarks share."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

MODELS = Path(__file__).parents[1] / "models"
EXAMPLES = ("hake", "ling", "whiting", "toothfish")


def model_folders() -> dict[str, Path]:
    """The examples, and the real assessments if YEARCLASS_CASAL_DIR says where they are."""
    casal = os.environ.get("YEARCLASS_CASAL_DIR")
    real = sorted(Path(casal, "assessments").glob("*/")) if casal else []
    return {folder.name: folder for folder in [*(MODELS / name for name in EXAMPLES), *real]}


def cpu_seconds() -> float:
    """Of this process and the children it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = cpu_seconds()
    return work(), cpu_seconds() - began
