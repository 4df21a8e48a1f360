"""What the attributes of a netCDF or HDF5 variable say of its values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tvmimo.reading.readers.names import decoded

_NETCDF_FILL = 9.969209968386869e36  # for values never written, unless _FillValue names another


def unit_of(attributes: Mapping[str, Any]) -> str:
    for key in ("units", "unit", "Units", "Unit", "UNITS"):
        words = np.ravel(attributes.get(key, ()))
        if words.size == 1 and isinstance(words[0], str | bytes):
            return decoded(words[0])
    return ""


def unpacked(values: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    """As netCDF and xarray mark missing values, and pack numbers into integers."""
    fill = np.ravel(attributes.get("_FillValue", attributes.get("missing_value", _NETCDF_FILL)))
    is_missing = values == fill[0] if fill.dtype.kind in "iuf" and fill.any() else np.False_
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values * float(np.ravel(scale)[0]) + float(np.ravel(offset)[0])
    return np.where(is_missing, np.nan, values) if is_missing.any() else values
