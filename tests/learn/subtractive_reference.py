"""Chiu's subtractive clustering as its paper states it, in blocked NumPy."""

import numpy as np


def potentials(points, targets, block=256):
    def extended(rows):
        return np.column_stack([rows, -4 * (rows**2).sum(axis=1), np.ones(len(rows))])

    # One product gives the exponent: 8 x.y - 4 |x|^2 - 4 |y|^2.
    left, right = extended(targets), extended(points)
    right = np.column_stack([8 * right[:, :-2], right[:, -1], right[:, -2]])
    sums = np.zeros(len(targets))
    for i in range(0, len(left), block):
        for j in range(0, len(right), block):
            exponents = left[i : i + block] @ right[j : j + block].T
            sums[i : i + block] += np.exp(exponents, out=exponents).sum(axis=1)
    return sums


def in_radii(table, radius):
    return (table - table.min(axis=0)) / np.ptp(table, axis=0) / radius


def center_rows(table, radius=0.5, squash=1.25, accept=0.5, reject=0.15):
    points = in_radii(table, radius)
    potential = potentials(points, points)
    first, rows = potential.max(), []
    while (ratio := potential.max() / first) > reject:
        row = np.argmax(potential >= potential.max() - 1e-12 * first)  # the first of a tie
        if ratio <= accept and ratio + np.linalg.norm(points[rows] - points[row], axis=1).min() < 1:
            potential[row] = 0
            continue
        rows.append(row)
        squares = ((points - points[row]) ** 2).sum(axis=1)
        potential -= potential[row] * np.exp(-4 * squares / squash**2)
    return rows
