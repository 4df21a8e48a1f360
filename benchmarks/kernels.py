"""Each numerical kernel beside a peer or a plain form: one thread, same inputs, results checked."""

import numpy as np
import pingouin
import quadriga_lib
from scipy.optimize import linprog
from scipy.sparse import csr_array, eye_array, hstack
from threadpoolctl import threadpool_limits

import tvmimo
from benchmarks.timing import best_seconds, print_header, print_row
from tvmimo.clusters.extraction import joint_basis
from tvmimo.clusters.simplex import track_l1
from tvmimo.clusters.spectra import Side, instant_spectra
from tvmimo.geometry import steering, uca_xy
from tvmimo.metrics.capacity import stale_capacity, water_filling
from tvmimo.metrics.lags import lag_grid
from tvmimo.models.tvc import Tvc
from tvmimo.moments import fading_part, window_mean
from tvmimo.record import SPEED_OF_LIGHT_MPS, Record, Sounding
from tvmimo.settings import SimulationSettings
from tvmimo.simulation.campaign import simulate_location
from tvmimo.stationarity.normality import normality_statistics
from tvmimo.stationarity.rejection import antenna_subsets

UCA_WL = uca_xy(8, 0.5)


def main() -> None:
    xy_m = UCA_WL * SPEED_OF_LIGHT_MPS / 2.55e9
    room = simulate_location(
        np.random.default_rng(0), SimulationSettings(), "indoor", 2.55e9, xy_m, xy_m
    )
    record = tvmimo.load_record(
        room["H"],
        carrier_hz=2.55e9,
        spacing_m=float(room["spacing_m"]),
        rx_array=xy_m,
        tx_array=xy_m,
    )
    print_header("Work", "Beside", "Ratio", "Goal")
    with threadpool_limits(1):
        normality(record)
        cluster_powers(record)
        tvc_realisation()
        capacity(record)


def normality(record: Record) -> None:
    subsets = antenna_subsets(8, 8, 784, np.random.default_rng(0))
    entries = record.channel[:40:5].reshape(64, 64).T[subsets]
    samples = np.concatenate([entries.real, entries.imag], axis=1)
    usual_beta = (17 * 64 / 4) ** (1 / 12) / np.sqrt(2)  # pingouin offers no other

    def peer() -> list[float]:
        return [pingouin.multivariate_normality(window.T).hz for window in samples]

    np.testing.assert_allclose(normality_statistics(samples, usual_beta)[2], peer(), rtol=1e-3)
    ours_s, peer_s = best_seconds(lambda: normality_statistics(samples, usual_beta), peer)
    work = "All three normality tests, 784 subsets × 64 samples"
    print_row(work, "pingouin's Henze-Zirkler alone", f"{peer_s / ours_s:.0f}×", "15×")


def cluster_powers(record: Record) -> None:
    side = Side.of_array(UCA_WL)
    model = tvmimo.fit(record, "tvc")
    assert isinstance(model, Tvc)
    basis = joint_basis(model.angles_deg[:12], side, side)
    spectra = window_mean(instant_spectra(fading_part(record.channel, 20), side, side), 20)
    spectra = spectra.reshape(len(spectra), -1).astype(float)
    points, clusters = basis.shape
    some = spectra[::24]
    equalities = hstack([csr_array(basis), -eye_array(points), eye_array(points)])
    cost = np.r_[np.zeros(clusters), np.ones(2 * points)]

    def cold() -> list[float]:
        return [linprog(cost, A_eq=equalities, b_eq=spectrum).fun for spectrum in some]

    optimum = np.abs(track_l1(basis, spectra) @ basis.T - spectra).sum(axis=1)
    np.testing.assert_allclose(optimum[::24], cold(), rtol=1e-7)
    ours_s, cold_s = best_seconds(lambda: track_l1(basis, spectra), cold, rounds=3)
    ratio = (cold_s / len(some)) / (ours_s / len(spectra))
    work = f"Cluster powers at every step, {clusters} clusters × {points} points"
    print_row(work, "cold `scipy.optimize.linprog`, a step", f"{ratio:.0f}×", "150×")


def tvc_realisation() -> None:
    steps, clusters, rays, rng = 500, 10, 50, np.random.default_rng(0)
    angles_deg = np.c_[rng.uniform(0, 360, (clusters, 2)), np.full((clusters, 2), 10.0)]
    power = rng.random((steps, clusters))
    # A wavelength of 1 m makes metres and wavelengths the same.
    sounding = Sounding(SPEED_OF_LIGHT_MPS, 0.1, None, UCA_WL, UCA_WL)
    model = Tvc(sounding, angles_deg, power[0], power, power[:, 0], 1.0, rays, steps)
    (aod, aoa), gains = (part.reshape(*part.shape[:-2], -1) for part in model._rays(_rng()))

    array = quadriga_lib.arrayant.generate("omni")
    for name in ("e_theta_re", "e_theta_im", "e_phi_re", "e_phi_im"):
        array[name] = np.repeat(array[name], 8, axis=2)
    array |= {"coupling_re": np.eye(8), "coupling_im": np.zeros((8, 8))}
    array["element_pos"] = np.vstack([UCA_WL.T, np.zeros(8)])
    polarisation = np.zeros((8, len(gains)))
    polarisation[0], polarisation[1] = gains.real, gains.imag
    ray_power, flat, origin = np.repeat(power / rays, rays, axis=1), 0 * aod, np.zeros(3)

    def peer_step(step: int) -> tuple[np.ndarray, ...]:
        length_m = 1000 - 0.1 * step * np.cos(aoa)
        return quadriga_lib.arrayant.get_channels_planar(
            *(array, array, aod, flat, aoa, flat, ray_power[step], length_m, polarisation),
            *(origin, origin, np.array([1.0, 0, 0]), origin, SPEED_OF_LIGHT_MPS, True),
        )

    def peer() -> None:
        for step in range(steps):
            peer_step(step)

    responses = steering(UCA_WL, aoa)[:, :, None] * steering(UCA_WL, aod)[:, None]
    right = responses.reshape(-1, 64).astype(np.complex64)
    turns = np.exp(0.2j * np.pi * np.outer(np.arange(steps), np.cos(aoa)))
    left = (np.sqrt(ray_power) * gains * turns).astype(np.complex64)
    drawn = model._draw(0, [_rng()])[0]
    np.testing.assert_allclose(drawn.reshape(steps, -1), left @ right, atol=1e-3)
    for step in (0, 123, 499):
        real, imaginary = peer_step(step)[:2]
        np.testing.assert_allclose(drawn[step], (real + 1j * imaginary).sum(axis=2), atol=1e-3)

    ours_s, product_s = best_seconds(
        lambda: model._draw(0, [rng]), lambda: left @ right, rounds=200
    )
    (peer_s,) = best_seconds(peer, rounds=3)
    work = "TVC realisation, 500 rays × 500 steps × 8×8"
    beside = "quadriga-lib's `get_channels_planar` at every step (which also returns each path, in double precision)"  # noqa: E501
    print_row(work, beside, f"{peer_s / ours_s:.0f}×", "400×")
    beside = "the bare complex matrix product, in the same precision"
    print_row("The same", beside, f"{product_s / ours_s:.0%} of its speed", "80%")


def capacity(record: Record) -> None:
    channel = record.channel[:, :2]
    lags = lag_grid(len(channel), record.sounding, 8.0, None)

    def loop() -> np.ndarray:
        """With one SVD a start, shared by its lags."""
        total, identity = np.zeros((2, len(lags))), np.eye(8)
        for track in channel.swapaxes(0, 1):
            for start, stale in enumerate(track):
                u, s, vh = np.linalg.svd(stale)
                power, v = water_filling(s.astype(float) ** 2, 10.0), vh.conj().T
                covariance = (v * power) @ vh
                for index, lag in enumerate(lags[start + lags < len(track)]):
                    later = track[start + lag]
                    log_det = np.linalg.slogdet(identity + later @ covariance @ later.conj().T)[1]
                    noise = 1 + np.abs(u.conj().T @ (later - stale) @ v) ** 2 @ power
                    total[0, index] += log_det / np.log(2)
                    total[1, index] += np.log2(1 + power * s**2 / noise).sum()
        return total / (channel.shape[1] * (len(channel) - lags))

    def ours() -> np.ndarray:
        return stale_capacity(channel, lags, 10.0).mean(axis=0)[:2]

    np.testing.assert_allclose(ours(), loop(), rtol=1e-4)
    ours_s, loop_s = best_seconds(ours, loop)
    work = f"TCD and RCD curves, 8×8, {len(lags)} lags"
    print_row(work, "a NumPy loop over matrices, one SVD a start", f"{loop_s / ours_s:.0f}×", "20×")


def _rng() -> np.random.Generator:
    return np.random.default_rng(1)
