"""Typical days by K-means: the paper's first stage."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from app.study.errors import StudyError

_RESTARTS = 10


@dataclass(frozen=True)
class Cluster:
    name: str
    # A row for each day, and a column for each hour.
    days_kwh: NDArray[np.float64]
    median_kwh: list[float]
    share: float


def cluster_days(days_kwh: NDArray[np.float64], count: int, seed: int) -> list[Cluster]:
    """The commonest first. The same days and seed give the same clusters, whatever the days' order."""
    days_kwh = days_kwh.round(6)
    days_kwh = days_kwh[np.lexsort(days_kwh.T)]
    labels = _labels(days_kwh, count, seed)
    groups = [days_kwh[labels == label] for label in np.unique(labels)]
    if len(groups) < count:
        raise StudyError(
            f"the days are too alike for {count} clusters: they make only {len(groups)}. "
            f"Give --clusters {len(groups)}"
        )
    groups.sort(key=lambda group: (-len(group), group.sum()))
    return [
        Cluster(
            f"profile_{rank}", group, np.median(group, axis=0).round(6).tolist(), len(group) / len(labels)
        )
        for rank, group in enumerate(groups, start=1)
    ]


def _labels(days_kwh: NDArray[np.float64], count: int, seed: int) -> NDArray[np.int32]:
    # Its warning of too few distinct days becomes the caller's error.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return np.asarray(KMeans(count, n_init=_RESTARTS, random_state=seed).fit_predict(days_kwh))
