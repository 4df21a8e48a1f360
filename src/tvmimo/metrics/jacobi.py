"""Singular values and vectors of many small matrices, by one-sided Jacobi rotations.

LAPACK spends most of its time on set-up at this size. Here matrices lie side by side on the
innermost axis, so that each step is a loop of vector instructions.
"""

import numpy as np
from numba import njit

from tvmimo.metrics.compiling import compiled

LANES = 32
MAX_SWEEPS = 30


def singular_modes(tall: np.ndarray, with_vectors: bool) -> tuple[np.ndarray, np.ndarray]:
    """For `tall[matrix, row, column]` = U S Vᴴ: S², in falling order, and U S above V."""
    count, rows, columns = tall.shape
    stacked = np.zeros((count, rows + columns * with_vectors, columns), tall.dtype)
    stacked[:, :rows] = tall
    if with_vectors:
        stacked[:, rows:] = np.eye(columns)
    gains = np.empty((count, columns), tall.real.dtype)
    _orthogonalise(stacked, rows, gains, gains.dtype.type(30 * np.finfo(gains.dtype).eps) ** 2)
    order = np.argsort(-gains, axis=1, kind="stable")
    ranked = np.take_along_axis(stacked, order[:, None], axis=2) if with_vectors else stacked
    return np.take_along_axis(gains, order, axis=1).astype(float), ranked


@compiled
def _orthogonalise(matrices: np.ndarray, rows: int, gains: np.ndarray, tolerance: float) -> None:
    """Rotate pairs of columns until their first `rows` rows are orthogonal; give their powers."""
    count, height, columns = matrices.shape
    work = np.zeros((columns, height, 2, LANES), gains.dtype)
    power, turn = np.zeros((columns, LANES), gains.dtype), np.zeros((3, LANES), gains.dtype)
    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for lane in range(LANES):
            matrix = matrices[first + min(lane, used - 1)]
            for row in range(height):
                for column in range(columns):
                    work[column, row, 0, lane] = matrix[row, column].real
                    work[column, row, 1, lane] = matrix[row, column].imag
        for sweep in range(MAX_SWEEPS + 1):
            for column in range(columns):
                _product(turn, work[column], work[column], rows)
                for lane in range(LANES):
                    power[column, lane] = turn[0, lane]
            turned = 0
            for left in range(columns - 1 if sweep < MAX_SWEEPS else 0):
                for right in range(left + 1, columns):
                    _product(turn, work[left], work[right], rows)
                    if _angles(turn, power[left], power[right], tolerance):
                        _rotate(work[left], work[right], turn)
                        turned += 1
            if not turned:
                break
        for lane in range(used):
            for column in range(columns):
                gains[first + lane, column] = power[column, lane]
                for row in range(height):
                    real, imag = work[column, row, 0, lane], work[column, row, 1, lane]
                    matrices[first + lane, row, column] = complex(real, imag)


@njit(inline="always")
def _product(total: np.ndarray, left: np.ndarray, right: np.ndarray, rows: int) -> None:
    for lane in range(total.shape[1]):
        total[0, lane] = total[1, lane] = 0
    for row in range(rows):
        for lane in range(total.shape[1]):
            a, b = left[row, 0, lane], left[row, 1, lane]
            c, d = right[row, 0, lane], right[row, 1, lane]
            total[0, lane] += a * c + b * d
            total[1, lane] += a * d - b * c


@njit(inline="always")
def _angles(turn: np.ndarray, left: np.ndarray, right: np.ndarray, tolerance: float) -> int:
    """From two columns' product to the complex sine and the cosine; counts the lanes that turn."""
    turning, zero, one = 0, turn.dtype.type(0), turn.dtype.type(1)
    for lane in range(turn.shape[1]):
        square = turn[0, lane] ** 2 + turn[1, lane] ** 2
        half = (right[lane] - left[lane]) / (one + one)
        # Columns at the level of rounding have no direction worth finding.
        floor = left[lane] * right[lane] + tolerance * half * half
        is_turning = square > tolerance * floor and square > 1e-36
        ratio = one / (half + np.copysign(np.sqrt(half * half + square), half))
        ratio = ratio if is_turning else zero  # the tangent, over the product's magnitude
        turn[2, lane] = one / np.sqrt(one + ratio * square * ratio)
        turn[0, lane] *= ratio * turn[2, lane]
        turn[1, lane] *= ratio * turn[2, lane]
        left[lane] -= ratio * square
        right[lane] += ratio * square
        turning += is_turning
    return turning


@njit(inline="always")
def _rotate(left: np.ndarray, right: np.ndarray, turn: np.ndarray) -> None:
    for row in range(len(left)):
        for lane in range(turn.shape[1]):
            real, imag, cosine = turn[0, lane], turn[1, lane], turn[2, lane]
            a, b = left[row, 0, lane], left[row, 1, lane]
            c, d = right[row, 0, lane], right[row, 1, lane]
            left[row, 0, lane] = cosine * a - (real * c + imag * d)
            left[row, 1, lane] = cosine * b - (real * d - imag * c)
            right[row, 0, lane] = cosine * c + (real * a - imag * b)
            right[row, 1, lane] = cosine * d + (real * b + imag * a)
