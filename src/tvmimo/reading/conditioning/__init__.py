"""Repairs of what sounders and Wi-Fi cards do to a channel, and checks of its health."""
