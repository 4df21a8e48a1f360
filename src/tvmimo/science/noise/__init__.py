"""Receiver noise: how much of it a record holds, and the record without it."""
