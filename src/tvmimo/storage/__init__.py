"""Versioned Parquet files that appear whole or not at all."""
