"""Subtractive clustering."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._threads import thread_count
from ecgcore._types import Floats


def subtractive_clustering(
    X: ArrayLike,
    radius: ArrayLike = 0.5,
    *,
    squash: float = 1.25,
    accept: float = 0.5,
    reject: float = 0.15,
    max_centers: int | None = None,
) -> tuple[Floats, Floats]:
    """Find cluster centres among the rows of a table, as MATLAB's `subclust` does.

    This is Chiu's method (1994): the row with the most neighbours becomes a centre, its
    neighbourhood is discounted, and so on. The centres are those of the exact algorithm, and the
    earlier row wins a tie. Memory is linear in rows. So is time when the data span few radii in few
    dimensions; at worst, with many independent columns or a tiny radius, it is quadratic.

    Parameters
    ----------
    X : array_like of shape (rows, columns)
    radius : float or array_like of shape (columns,)
        A centre's reach, as a share of a column's range. Smaller gives more centres.
    squash : float
        The reach of the discount around a centre, in radii.
    accept, reject : float
        A row whose potential, over the first centre's, is above `accept` becomes a centre, and one
        at or below `reject` does not. Between them it must be far enough from the other centres.
    max_centers : int, optional
        Stop after this many.

    Returns
    -------
    centers : ndarray of shape (clusters, columns)
        Rows of `X`, in the order found.
    sigmas : ndarray of shape (columns,)
        The width of a Gaussian set around each centre.

    Examples
    --------
    >>> import ecgcore
    >>> centers, sigmas = ecgcore.subtractive_clustering([[0], [1], [2], [9], [10], [11], [10]])
    >>> centers.tolist()
    [[10.0], [1.0]]
    """
    try:
        if np.iscomplexobj(X):
            raise TypeError("X is complex")
        table = np.ascontiguousarray(X, dtype=np.float64)
        radii = np.asarray(radius, dtype=np.float64).ravel().tolist()
        ratios = float(squash), float(accept), float(reject)
        limit = len(table) if max_centers is None else operator.index(max_centers)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"X and the settings must be real numbers: {error}") from error
    if table.ndim != 2:
        raise InputError(
            f"X must be rows by columns, not of shape {table.shape}; "
            "for one column use X.reshape(-1, 1)"
        )
    try:
        rows, sigmas = _core.clustering.subtractive(
            table, radii, *ratios, min(max(limit, 0), len(table)), thread_count()
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    return table[rows], np.array(sigmas)
