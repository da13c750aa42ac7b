"""Compiles or loads the kernels of the rhythm tracker."""

from .fibrillation import Irregularity


def warm_up() -> None:
    Irregularity().add(800.0)
