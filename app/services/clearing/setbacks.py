"""Telling a fault of the work, which less work at once may cure, from one that will pass by itself."""

from app.db import faults
from app.db.database import OUTAGES
from app.services.common.errors import Unavailable


class TaskFailed(Unavailable):
    """The task itself crashed its process, or ran out of time or memory. Its cause has been logged."""


def is_passing(error: Exception) -> bool:
    """Whether the same work should simply be tried again, with no block blamed."""
    if isinstance(error, OUTAGES):
        return not faults.fault_of(error).blames_work
    return isinstance(error, Unavailable) and not isinstance(error, TaskFailed)


def public_cause(error: Exception) -> str:
    """An unforeseen error's text may quote anybody's data, and participants can read a block's cause."""
    if isinstance(error, OUTAGES):
        return faults.fault_of(error).message
    if isinstance(error, Unavailable):
        return error.detail
    return f"An internal error ({type(error).__name__}) stopped the work. The log has the details."
