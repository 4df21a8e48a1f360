"""The types and helpers that all layers share."""
