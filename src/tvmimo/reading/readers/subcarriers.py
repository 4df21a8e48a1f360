"""Which subcarriers Wi-Fi cards report, counted from the centre of the channel."""

SPACING_HZ = 312_500.0


def _both_sides(*spans: tuple[int, int]) -> list[int]:
    upper = [index for first, last in spans for index in range(first, last + 1)]
    return [-index for index in reversed(upper)] + upper


ATHEROS_TONES = {56: _both_sides((1, 28)), 114: _both_sides((2, 58))}  # by their number
INTEL5300_TONES = {  # by bandwidth in MHz
    20: [*range(-28, -1, 2), *range(-1, 28, 2), 28],
    40: [*range(-58, 59, 4)],
}

_HE_80_PILOTS = (24, 92, 158, 226, 266, 334, 400, 468)
# (standard, bandwidth in MHz) -> all subcarriers in use, and the pilots above the centre.
OFDM_TONES = {
    ("legacy", 20): (_both_sides((1, 26)), (7, 21)),
    ("ht", 20): (ATHEROS_TONES[56], (7, 21)),
    ("ht", 40): (ATHEROS_TONES[114], (11, 25, 53)),
    ("ht", 80): (_both_sides((2, 122)), (11, 39, 75, 103)),
    ("ht", 160): (_both_sides((6, 126), (130, 250)), (25, 53, 89, 117, 139, 167, 203, 231)),
    ("he", 20): (_both_sides((2, 122)), (22, 48, 90, 116)),
    ("he", 40): (_both_sides((3, 244)), (10, 36, 78, 104, 144, 170, 212, 238)),
    ("he", 80): (_both_sides((3, 500)), _HE_80_PILOTS),
    ("he", 160): (
        _both_sides((12, 509), (515, 1012)),
        tuple(512 + sign * pilot for sign in (-1, 1) for pilot in _HE_80_PILOTS),
    ),
}


def intel5300_bandwidth_mhz(rate_flags: int) -> int:
    return 40 if rate_flags & 0x800 else 20


def intel5300_tones(rate_flags: int) -> list[int]:
    return INTEL5300_TONES[intel5300_bandwidth_mhz(rate_flags)]
