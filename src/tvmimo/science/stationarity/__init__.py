"""How far along the track a channel stays stationary."""
