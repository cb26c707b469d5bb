"""What selecting on estimates gives, once the true grades are known."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..exploration.statistics import correlation

#: By true and estimated grade at or above the cut-off: no and no, no and yes, yes and no, yes and yes.
OUTCOMES = ("true low", "false high", "false low", "true high")


def outcomes(estimate: Array, true: Array, cutoff: float) -> Array:
    return np.asarray(2 * (true >= cutoff) + (estimate >= cutoff))


def selections(estimate: Array, true: Array, tonnes: Array, cutoff: float) -> dict[str, Array]:
    """Predicted, actual and ideal selection. Profit is the sum of tonnes x (grade - cut-off)."""
    mined = tonnes * (np.array([estimate, estimate, true]) >= cutoff)
    total, metal = mined.sum(axis=1), (mined * [estimate, true, true]).sum(axis=1)
    return {"tonnes": total, "grade": metal / np.where(total > 0, total, np.nan), "profit": metal - cutoff * total}


def agreement(estimate: Array, true: Array, tonnes: Array) -> dict[str, float]:
    """Mean error, root mean squared error, slope of true on estimated grade, and rank correlation."""
    shares, error = tonnes / tonnes.sum(), estimate - true
    spread = estimate - shares @ estimate
    return {
        "ME": float(shares @ error),
        "RMSE": float(shares @ error**2) ** 0.5,
        "SLOPE": float(shares @ (spread * true) / (shares @ spread**2)) if np.ptp(estimate[tonnes > 0]) else np.nan,
        "SPEARMAN": float(correlation(estimate, true).spearman),
    }
