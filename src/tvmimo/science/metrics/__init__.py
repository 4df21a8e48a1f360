"""Capacity under stale CSI, and the scores and checks built on it."""
