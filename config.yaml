# The built-in study. A campaign file has the same form, and what it leaves out takes the values
# shown here. docs/campaign-file.md lists the keys for datasets of your own files.

# The paper's measurements are not available, so all four datasets are SIMULATED.
datasets:
  indoor-2550:
    description: Simulated rooms at 2.55 GHz
    environment: indoor
    carrier_hz: 2.55e9
    simulate: &campaign
      locations: 6            # one record each, in a scene of its own
      track_m: 4.5
      spacing_wl: 0.1         # between snapshots
      tones: 8
      tone_spacing_hz: 10e6
      snr_db: 35              # of the simulated receiver, over a whole record
      one_station: false      # true puts all tracks in one scene, as `users` needs
    rx_array: &uca {shape: uca, elements: 8, spacing_wl: 0.5}
    tx_array: *uca
  indoor-5200:
    description: Simulated rooms at 5.2 GHz
    environment: indoor
    carrier_hz: 5.2e9
    simulate: *campaign
    rx_array: *uca
    tx_array: *uca
  outdoor-2550:
    description: Simulated streets at 2.55 GHz
    environment: outdoor
    carrier_hz: 2.55e9
    simulate: *campaign
    rx_array: *uca
    tx_array: *uca
  outdoor-5200:
    description: Simulated streets at 5.2 GHz
    environment: outdoor
    carrier_hz: 5.2e9
    simulate: *campaign
    rx_array: *uca
    tx_array: *uca

seed: 2007                    # with the names of dataset, record and model, it fixes every draw
models: [mvcn_ce, mvcn_pe, tvc, joint, rayleigh, kronecker]
batch_size: 8                 # files a job; fewer where they are large

stationarity:
  lengths_wl: [2, 4, 8, 16, 32]   # window lengths; time-based records use powers of two ms
  significance: 0.05
  max_rejection_rate: 0.10    # a length passes if no test rejects more often than this
  max_subsets: 128            # 2×2 antenna subsets in a window, drawn anew for each; 8×8 has 784

clusters:                     # the TVC model
  angle_step_deg: 5           # between the basis functions, from which clusters start
  spreads_deg: [5, 10, 20, 40]
  power_share: 0.9            # the kept clusters carry at least this share
  solver: lp                  # the paper's linear programme, or nnls (least squares)
  rays_per_cluster: 50

joint:
  max_paths: 24               # fewer where the record is too small to afford them
  knot_spacing_wl: 8          # between the points at which directions and Dopplers are held

generation:
  realisations: null          # for each record, model and split; null draws as many as needed
  stored_realisations: 1      # of those, how many are kept on disk

capacity:
  total_power: 10             # over unit noise: a mean SISO SNR of 10 dB
  max_lag_wl: 8
  max_lag_s: null             # for time-based records; null is a quarter of the record

prediction:                   # docs/prediction.md
  pilot_snr_db: 20            # of one entry of an estimate, over the record's mean power
  symbol_rate_hz: 28e3        # on one tone: OFDM with tones 30 kHz apart
  pilot_symbols: 8            # that one training of all antennas takes, with any feedback
  feedback_delay_s: 0         # from the end of a training until the transmitter can use it
  speeds_mps: [1.4, 5, 14, 33, 83]   # from walking to a fast train
