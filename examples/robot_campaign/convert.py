"""Turn runs of the WSR Toolbox dataset into tvmimo records. README.md says how to use it."""

import argparse
import sys
from pathlib import Path

import numpy as np
from logs import TONE_OFFSETS_HZ, read_packets
from phase import coherent_link
from scipy.interpolate import make_interp_spline
from scipy.signal import savgol_filter

CARRIER_HZ = 5.54e9
SPACING_M = 299_792_458 / CARRIER_HZ / 16
NODES = {"tx2": "00216a3f175a", "tx3": "00216a30d23c", "tx4": "00216ab26efa"}
SMOOTHING_S, CLOCK_STEP_S = 0.3, 0.01
FEWEST_SNAPSHOTS = 32
MARGIN_M = 0.01  # at each end, where the robot starts and stops


def convert_run(robot_log: Path) -> np.ndarray:
    """`H[time, tone, 1, node]` at even steps of the robot's arc."""
    run = robot_log.stem.removeprefix("csi_rx_")
    times_s, along_m = arc_length(robot_log.with_name(f"rx_trajectory_{run}_.csv"))
    at_robot, links = read_packets(robot_log), []
    for node, address in NODES.items():
        at_node = read_packets(robot_log.with_name(f"csi_{node}_{run}.dat"))
        time_s, channel = coherent_link(at_robot[at_robot["sender"] == address], at_node)
        places_m, first = np.unique(np.interp(time_s, times_s, along_m), return_index=True)
        links.append((places_m, channel[first]))
    grid_m = np.arange(MARGIN_M, along_m[-1] - MARGIN_M, SPACING_M)
    logged_m = [(places_m[0], places_m[-1]) for places_m, _ in links]
    grid_m = grid_m[np.all([(low <= grid_m) & (grid_m <= high) for low, high in logged_m], axis=0)]
    if len(grid_m) < FEWEST_SNAPSHOTS:
        raise ValueError("the robot hardly moved while all three links were logged")
    on_grid = [make_interp_spline(places_m, channel, k=1)(grid_m) for places_m, channel in links]
    return np.stack(on_grid, axis=-1)[:, :, None].astype(np.complex64)


def arc_length(trajectory: Path) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the distance covered by each. Smoothing keeps the tracker's noise out of it."""
    time_s, x_m, y_m = np.loadtxt(trajectory, delimiter=",", usecols=(0, 2, 3), unpack=True)
    even_s = np.arange(time_s[0], time_s[-1], CLOCK_STEP_S)
    window = round(SMOOTHING_S / CLOCK_STEP_S) | 1
    x_m, y_m = (savgol_filter(np.interp(even_s, time_s, part), window, 2) for part in (x_m, y_m))
    return even_s, np.r_[0, np.cumsum(np.hypot(np.diff(x_m), np.diff(y_m)))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, help="a folder with LOS_Set_A and NLOS_Set_A in it")
    parser.add_argument("records", type=Path, help="the folder to write los/ and nlos/ to")
    parser.add_argument("--all", action="store_true", help="every run, not only the manual's ten")
    arguments, written = parser.parse_args(), 0
    for folder in sorted(arguments.logs.glob("**/*LOS_Set_A/*_L*[0-9]")):
        kind = "nlos" if folder.parent.name.startswith("NLOS") else "los"
        location = int(folder.name.rpartition("_L")[2])
        runs = sorted(folder.glob("csi_rx_*.dat"))
        for number, run in enumerate(runs if arguments.all else runs[: location % 2], start=1):
            name = f"{kind}_{location:02}" + f"_run{number}" * (number > 1)
            try:
                channel = convert_run(run)
            except (OSError, ValueError) as error:
                print(f"Skipped {run}: {error}. Fetch the run's files again.", file=sys.stderr)
                continue
            (target := arguments.records / kind / f"{name}.npz").parent.mkdir(
                parents=True, exist_ok=True
            )
            known = {"carrier_hz": CARRIER_HZ, "spacing_m": SPACING_M}
            np.savez(target, H=channel, tone_offsets_hz=TONE_OFFSETS_HZ, **known)
            print(f"Wrote {target}: {len(channel)} snapshots")
            written += 1
    if not written:
        sys.exit(
            f"{arguments.logs}: no run could be converted. Give the folder that holds LOS_Set_A."
        )


if __name__ == "__main__":
    main()
