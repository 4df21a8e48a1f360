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
      tones: 8
      tone_spacing_hz: 5 MHz
    users: 4
    tx_array: {shape: ula, elements: 8, spacing_wl: 0.5, axis_deg: 90}   # it faces the square
    rx_array: {positions_m: [[0, 0]]}

capacity:
  total_power: 100

prediction:
  pilot_snr_db: 30
  feedback_delay_s: 2 ms
