"""The built-in simulated campaign. It shares no code with the models under test."""
