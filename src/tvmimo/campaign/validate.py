"""The check that runs before any job starts."""

from tvmimo.campaign.records import load_records
from tvmimo.config.load import Campaign


def validate_campaign(campaign: Campaign) -> None:
    for name, files in campaign.files.items():
        for path in files.values():
            load_records(path, campaign.study.datasets[name])
