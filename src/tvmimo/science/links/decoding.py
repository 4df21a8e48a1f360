"""The rate of a receiver that decodes with an estimate of its channel. Noise variance is 1."""

import numpy as np

from tvmimo.science.prediction.base import power


def decoded_bits(
    actual: np.ndarray, estimated: np.ndarray, own: slice, doubt: np.ndarray
) -> np.ndarray:
    """The generalised mutual information of the streams `own`, for each matrix.

    `actual` and `estimated` are precoded channels `[..., rx, stream]`. The receiver takes its
    estimate for the truth. It treats the other streams as Gaussian noise, and adds `doubt[...]`,
    its estimate's mean error power at an antenna. The mean over matrices is a rate that it can
    reach: log₂ det(I + SINR) for an exact estimate, and 0 or less for a useless one.
    """
    actual, estimated = actual.astype(complex), estimated.astype(complex)
    wanted, floor = estimated[..., own], (1 + doubt)[..., None, None]
    others, others_estimated = (np.delete(each, own, axis=-1) for each in (actual, estimated))
    combiner = wanted / floor
    if others.size:
        expected = floor * np.eye(actual.shape[-2]) + others_estimated @ others_estimated.conj().mT
        combiner = np.linalg.solve(expected, wanted)
    combining = combiner.conj().mT
    believed, received = combining @ wanted, combining @ actual
    heard = received @ received.conj().mT + combining @ combiner
    with_noise = np.eye(wanted.shape[-1]) + believed
    mismatch = 2 * received[..., own] - believed - np.linalg.solve(with_noise, heard)
    nats = np.linalg.slogdet(with_noise)[1] + np.linalg.trace(mismatch).real
    return nats / np.log(2)


def one_stream_bits(precoded: np.ndarray) -> np.ndarray:
    """The sum rate from `precoded[user, ..., rx, stream]`, which each user knows exactly.

    User k wants stream k, and combines its antennas for the best SINR.
    """
    total = np.zeros(precoded.shape[1:-2])
    for user, own in enumerate(precoded):
        if own.shape[-2] == 1:
            heard = power(own[..., 0, :]).astype(float)
            total += np.log2(1 + heard[..., user] / (1 + heard.sum(axis=-1) - heard[..., user]))
        else:
            own = own.astype(complex)
            errors = np.linalg.inv(np.eye(len(precoded)) + own.conj().mT @ own)
            total -= np.log2(errors[..., user, user].real)  # the MMSE is 1 / (1 + SINR)
    return total
