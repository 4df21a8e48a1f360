# The simulated study that wrote the files beside this one.
datasets:
  street:
    environment: outdoor
    carrier_hz: 2.55e9
    speed_mps: 1.5
    simulate: {locations: 1, track_m: 1.5, tones: 4, tone_spacing_hz: 1.0e6}
    rx_array: {shape: uca, elements: 3, spacing_wl: 0.5}
    tx_array: {shape: ula, elements: 2, spacing_wl: 0.5}
generation: {realisations: 800}
capacity: {max_lag_wl: 0.2}
