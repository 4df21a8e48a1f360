"""Time-variant MIMO channels: stationarity, models and the capacity lost to stale CSI."""
