"""Read and condition a batch of files. A bad one is named in the notes, and the rest go on."""

import hashlib
from pathlib import Path
from typing import Any

from tvmimo.config.dataset import Dataset
from tvmimo.errors import InputError
from tvmimo.ingest.records import load_records
from tvmimo.noise.estimation import estimate_noise
from tvmimo.progress import tracked
from tvmimo.record import Note
from tvmimo.stages.job import record_path
from tvmimo.storage.atomic import atomic_path
from tvmimo.storage.objects import save_record
from tvmimo.storage.tables import Tables

ONE_TONE = Note("warning", "one_tone", "With a single tone, no model is scored on held-out tones.")


def ingest_files(output: str, dataset: str, files: dict[str, str], entry: dict[str, Any]) -> None:
    tables, reading = Tables(dataset), Dataset.model_validate(entry)
    with atomic_path(output) as folder:
        for name, path in tracked("files", files.items(), len(files)):
            try:
                records = load_records(Path(path), reading, name)
            except InputError as error:
                tables.add_notes(name, [Note("error", "file_skipped", str(error))])
                continue
            with Path(path).open("rb") as file:
                sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            for record in records:
                save_record(record_path(folder, record.name), record)
                shape = dict(
                    zip(("snapshots", "tones", "rx", "tx"), record.channel.shape, strict=True)
                )
                tables.add_for(
                    record,
                    "records",
                    file=Path(path).name,
                    sha256=sha256,
                    carrier_hz=record.sounding.carrier_hz,
                    spacing_wl=record.sounding.spacing_wl,
                    interval_s=record.sounding.interval_s,
                    snr_db=estimate_noise(record._as_measured()).snr_db,
                    **shape,
                )
                tables.add_notes(record.name, [*record.notes, *[ONE_TONE] * (shape["tones"] == 1)])
        tables.write(folder)
