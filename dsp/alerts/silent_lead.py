"""The check for a silent lead."""

from ..vitals.cross_check import SilentLead

__all__ = ["SilentLead"]
