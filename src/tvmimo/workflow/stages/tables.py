"""Join the datasets' tables into the study's."""

from pathlib import Path

from tvmimo.storage.tables import gather, write_table


def join_tables(outputs: list[str], folders: list[str]) -> None:
    for path in map(Path, outputs):
        write_table(path.parent, path.stem, gather(path.stem, folders))
