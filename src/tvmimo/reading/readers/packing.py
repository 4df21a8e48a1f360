"""How Wi-Fi cards pack a packet's CSI. Each function takes bytes as `[packet, byte]`, and returns
complex64 `[packet, tone, rx, tx]`.
"""

import numpy as np


def gather(data: bytes, starts: list[int], length: int) -> np.ndarray:
    joined = b"".join(data[start : start + length] for start in starts)
    return np.frombuffer(joined, np.uint8).reshape(len(starts), length)


def atheros_bytes(tones: int, rx: int, tx: int) -> int:
    return (20 * tones * rx * tx + 7) // 8


def unpack_atheros(packed: np.ndarray, tones: int, rx: int, tx: int) -> np.ndarray:
    """Ten bits a part, imaginary first; the receive chain changes fastest, then the stream."""
    first_bits = 20 * np.arange(tones * tx * rx).reshape(tones, tx, rx).mT
    return _complex(packed, first_bits + 10, first_bits, 10)


def intel5300_bytes(rx: int, tx: int) -> int:
    return 60 * rx * tx + 12


def unpack_intel5300(packed: np.ndarray, rx: int, tx: int) -> np.ndarray:
    """Three unused bits a tone, then eight a part, real first; the stream changes fastest."""
    first_bits = 16 * np.arange(30 * rx * tx).reshape(30, rx, tx)
    first_bits += 3 * np.arange(1, 31)[:, None, None]
    return _complex(packed, first_bits, first_bits + 8, 8)


def unpack_ax200(packed: np.ndarray, tones: int, rx: int, tx: int) -> np.ndarray:
    """Sixteen bits a part, imaginary first; the tone changes fastest, then the stream."""
    parts = packed.view("<i2").reshape(-1, rx, tx, tones, 2).astype(np.float32)
    return np.moveaxis(parts[..., 1] + 1j * parts[..., 0], 3, 1)


def antenna_of_chain(selection: int, rx: int) -> list[int]:
    """From the Intel 5300's byte of two bits for each receive chain."""
    antennas = [selection >> 2 * chain & 3 for chain in range(rx)]
    return antennas if len(set(antennas) - {3}) == rx else list(range(rx))


def _complex(
    packed: np.ndarray, real_bits: np.ndarray, imag_bits: np.ndarray, width: int
) -> np.ndarray:
    values = np.empty((len(packed), *real_bits.shape), np.complex64)
    values.real, values.imag = (_signed(packed, bits, width) for bits in (real_bits, imag_bits))
    return values


def _signed(packed: np.ndarray, first_bits: np.ndarray, width: int) -> np.ndarray:
    """Two's-complement fields, low bit first, none of which spans more than two bytes."""
    low, shift = np.divmod(first_bits, 8)
    high = np.minimum(low + 1, packed.shape[1] - 1)
    words = packed[:, low] | packed[:, high].astype(np.uint16) << 8
    return (words << (16 - width - shift).astype(np.uint16)).astype(np.int16) >> (16 - width)
