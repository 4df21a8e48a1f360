"""The last step of conditioning: warn of receiver noise, or remove it."""

from dataclasses import replace

from tvmimo.core.record import Note, Record
from tvmimo.science.noise.denoising import without_noise
from tvmimo.science.noise.estimation import QUIET_SNR_DB, estimate_noise

# Faults that spread power over all Dopplers, and that denoising would only hide.
LOOKS_LIKE_NOISE = {"incoherent_phase", "uncorrelated_snapshots"}


def with_noise_step(record: Record, denoise: bool) -> Record:
    noise = estimate_noise(record)
    if not denoise:
        is_explained = any(note.code in LOOKS_LIKE_NOISE for note in record.notes)
        if is_explained or not noise.snr_db < QUIET_SNR_DB:
            return record
        message = (
            f"The SNR is below {QUIET_SNR_DB:g} dB, so noise passes for a channel that changes "
            "fast. Set `conditioning: {denoise: true}`."
        )
        return replace(record, notes=(*record.notes, Note("warning", "noisy", message)))
    cleaned, share = without_noise(record, noise)
    if share is not None:
        note = Note("step", "denoised", f"Removed the noise, at an SNR of {noise.snr_db:.1f} dB.")
        return replace(cleaned, notes=(*record.notes, note), _before_denoising=record.channel)
    if noise.snr_db >= QUIET_SNR_DB:
        return record
    message = "Noise cannot be told from the channel at this sampling, so it was left in."
    return replace(record, notes=(*record.notes, Note("warning", "not_denoised", message)))
