"""The compiled core of the capacity metrics.

The cases of one Ĥ lie side by side on the innermost axis, with real and imaginary parts apart, so
that every loop over them is a loop of vector instructions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

LANES = 8


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    options: dict[str, Any] = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return njit(**options)(function)


@_compiled
def fill_eigenvectors(matrices: np.ndarray, values: np.ndarray) -> None:
    """In place of each Hermitian matrix. NumPy would take twice as long, in double precision."""
    for number in range(len(matrices)):
        own_values, vectors = np.linalg.eigh(matrices[number])
        for row in range(len(own_values)):
            values[number, row] = own_values[row]
            for column in range(len(own_values)):
                matrices[number, row, column] = vectors[row, column]


@_compiled
def fill_rates(
    matrices: np.ndarray,
    chosen: np.ndarray,
    precoder: np.ndarray,
    combiner: np.ndarray,
    gain: np.ndarray,
    rates: np.ndarray,
) -> None:
    """Add to `rates[metric, pair, case]`, where H is `matrices[chosen[pair, case]]`.

    Ĥ comes as its water-filled modes, strongest first: `precoder[pair, tx, mode]` is V p^½,
    `combiner[pair, mode, rx]` is Uᴴ, and `gain[pair, mode]` is S p^½.
    """
    cases, (_, rx, tx), modes = chosen.shape[1], matrices.shape, gain.shape[1]
    width = -(-cases // LANES) * LANES
    channel = np.zeros((rx, tx, 2, width), gain.dtype)
    sent = np.zeros((modes, rx, 2, width), gain.dtype)
    square = np.zeros((modes, modes, 2, width), gain.dtype)
    wanted, noise = np.zeros((modes, 2, width), gain.dtype), np.zeros((modes, width), gain.dtype)
    turn, product = np.zeros((2, width), gain.dtype), np.ones((3, width))
    for pair in range(len(chosen)):
        rank = 0
        while rank < modes and gain[pair, rank] > 0:  # modes without power add nothing
            rank += 1
        for case in range(cases):
            matrix = matrices[chosen[pair, case]]
            for row in range(rx):
                for column in range(tx):
                    channel[row, column, 0, case] = matrix[row, column].real
                    channel[row, column, 1, case] = matrix[row, column].imag
        for mode in range(rank):
            for row in range(rx):
                _combine(sent[mode, row], channel[row], precoder[pair, :, mode])
        for mode in range(rank):
            for other in range(mode, rank):
                _inner(square[mode, other], sent[mode], sent[other])

        for lane in range(width):
            turn[0, lane] = turn[1, lane] = 0
        for mode in range(rank):
            received, expected = wanted[mode], gain[pair, mode]
            for lane in range(width):
                noise[mode, lane] = 1
            for other in range(rank):
                if other != mode:
                    _combine(received, sent[other], combiner[pair, mode])
                    for lane in range(width):
                        noise[mode, lane] += received[0, lane] ** 2 + received[1, lane] ** 2
            _combine(received, sent[mode], combiner[pair, mode])
            for lane in range(width):
                turn[0, lane] += expected * received[0, lane]
                turn[1, lane] += expected * received[1, lane]
        for lane in range(width):
            size = np.sqrt(turn[0, lane] ** 2 + turn[1, lane] ** 2)
            turn[0, lane] = turn[0, lane] / size if size > 0 else 1
            turn[1, lane] = turn[1, lane] / size if size > 0 else 0
            product[0, lane] = product[1, lane] = product[2, lane] = 1

        for mode in range(rank):
            expected = gain[pair, mode]
            _eliminate(square, mode, rank, product[0])
            for lane in range(width):
                real, imag, floor = wanted[mode, 0, lane], wanted[mode, 1, lane], noise[mode, lane]
                stale = (real - expected) ** 2 + imag**2
                tracked = (real - expected * turn[0, lane]) ** 2
                tracked += (imag - expected * turn[1, lane]) ** 2
                product[1, lane] *= 1 + expected**2 / (floor + stale)
                product[2, lane] *= 1 + expected**2 / (floor + tracked)
            if mode == rank - 1 or mode % 16 == 15:  # before the products can overflow
                for metric in range(3):
                    for case in range(cases):
                        rates[metric, pair, case] += np.log2(product[metric, case])
                        product[metric, case] = 1


@njit(inline="always")
def _combine(total: np.ndarray, vectors: np.ndarray, weights: np.ndarray) -> None:
    """total = Σ weights[k] · vectors[k]"""
    for lane in range(total.shape[1]):
        total[0, lane] = total[1, lane] = 0
    for k in range(len(weights)):
        real, imag = weights[k].real, weights[k].imag
        for lane in range(total.shape[1]):
            total[0, lane] += real * vectors[k, 0, lane] - imag * vectors[k, 1, lane]
            total[1, lane] += real * vectors[k, 1, lane] + imag * vectors[k, 0, lane]


@njit(inline="always")
def _inner(total: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """total = Σ conj(left[k]) · right[k]"""
    for lane in range(total.shape[1]):
        total[0, lane] = total[1, lane] = 0
    for k in range(len(left)):
        for lane in range(total.shape[1]):
            a, b, c, d = left[k, 0, lane], left[k, 1, lane], right[k, 0, lane], right[k, 1, lane]
            total[0, lane] += a * c + b * d
            total[1, lane] += a * d - b * c


@njit(inline="always")
def _eliminate(square: np.ndarray, row: int, rank: int, determinant: np.ndarray) -> None:
    """One step of Cholesky's method on I + square, whose upper triangle is given."""
    for lane in range(len(determinant)):
        pivot = 1 + max(square[row, row, 0, lane], 0)
        determinant[lane] *= pivot
        square[row, row, 0, lane] = 1 / pivot
    for below in range(row + 1, rank):
        for column in range(below, rank):
            first, second, target = square[row, below], square[row, column], square[below, column]
            for lane in range(len(determinant)):
                a, b, c, d = first[0, lane], first[1, lane], second[0, lane], second[1, lane]
                target[0, lane] -= (a * c + b * d) * square[row, row, 0, lane]
                target[1, lane] -= (a * d - b * c) * square[row, row, 0, lane]
