"""Help with writing a campaign file: `tvmimo inspect`, `add` and `check`."""
