"""The channel across its tones: delays, frequency correlation, and CSI from another tone."""
