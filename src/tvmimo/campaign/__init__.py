"""From the files of a campaign to conditioned records."""
