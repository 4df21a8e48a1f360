"""The built-in simulated campaign. Of the models under test, it shares only the elements."""
