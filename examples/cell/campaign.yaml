# Eight SIMULATED tracks on one town square, served four at a time. README.md says how to run it.
datasets:
  square:
    description: Simulated terminals on a town square, around one station
    environment: outdoor
    carrier_hz: 3.5 GHz
    simulate:
      one_station: true
      locations: 8
      track_m: 2
      tones: 16
      tone_spacing_hz: 500 kHz
    users: 4
    tx_array: {shape: panel, rows: 2, columns: 4, spacing_wl: 0.5, slants_deg: [45, -45], pattern: tr38901}
    rx_array: {shape: panel, rows: 1, columns: 1, spacing_wl: 0.5, slants_deg: [0, 90]}

models: [joint, kronecker]   # new sites are made of the joint models

capacity:
  total_power: 100

prediction:
  pilot_snr_db: 30
  feedback_delay_s: 2 ms
