"""The `tvmimo` command."""
