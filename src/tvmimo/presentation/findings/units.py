"""Quantities as the answers give them."""

import numpy as np


def length_text(wavelengths: float, seconds: float, digits: int = 3) -> str:
    time = (
        f"{rounded(seconds * 1e3, digits)} ms"
        if seconds < 0.9995
        else f"{rounded(seconds, digits)} s"
    )
    if np.isnan(wavelengths):
        return time
    return f"{rounded(wavelengths, digits)}λ" + ("" if np.isnan(seconds) else f" ({time})")


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, and never with an exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")
