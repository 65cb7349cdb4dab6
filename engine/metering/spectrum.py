"""Fourier coefficients over windows whose edges fall between samples.

Nothing is resampled, so no order is attenuated. The transform is evaluated at each window's own frequency
as a chirp z-transform (Rabiner, Schafer and Rader, 1969; Bluestein, 1970).

Cutting a window off between two samples would leak the fundamental into every order. So the rectangle is
convolved with a pulse a few samples wide. That keeps the zeros of its spectrum on every other line, as a
convolution multiplies spectra, and removes the tails that sampling would fold back onto them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from engine.common import Phasors, Reals

_PULSE_BETA = 9.0
_PULSE = np.kaiser(2048, _PULSE_BETA)
_EDGE = np.concatenate([[0], np.cumsum(_PULSE)]) / _PULSE.sum()
_EDGE_AXIS = np.linspace(-1, 1, len(_EDGE))


def edge_reach(top_cycles_per_sample: float) -> int:
    """How many samples a window needs beyond each edge, for lines up to that frequency to stay apart."""
    folded_cycles_per_sample = max(1 - 2 * top_cycles_per_sample, 0.08)
    return math.ceil(_PULSE_BETA / (2 * math.pi * folded_cycles_per_sample)) + 1


def spectra(values: Reals, edges: Reals, reach: int, spacing: int, lines: int) -> Phasors:
    """RMS phasors of cosines, shaped (channel, line, window), with angles at each window's start.

    `values` is (channel, sample) and `edges` are the windows' bounds as positions in it, at least `reach`
    from its ends. Line k, from 1 to `lines`, makes k·`spacing` cycles in a window. A channel with a missing
    sample in a window is NaN there.
    """
    starts, lengths = edges[:-1], np.diff(edges)
    firsts = np.floor(starts).astype(np.int64) - reach + 1
    stops = np.ceil(edges[1:]).astype(np.int64) + reach
    width = int(np.max(stops - firsts))
    size = fft.next_fast_len(width + lines)
    step = (spacing / lengths)[:, None]
    chirp = _turns(-0.5 * step * np.arange(max(width, lines + 1)) ** 2)

    near = np.arange(2 * reach)
    rising = np.interp((near + (firsts - starts)[:, None]) / reach, _EDGE_AXIS, _EDGE)
    falling = 1 - np.interp((near + (stops - 2 * reach - edges[1:])[:, None]) / reach, _EDGE_AXIS, _EDGE)
    frames = np.zeros((len(values), len(starts), size), dtype=np.complex64)
    for window, (first, stop) in enumerate(zip(firsts.tolist(), stops.tolist(), strict=True)):
        weights = chirp[window, : stop - first].copy()
        weights[: 2 * reach] *= rising[window]
        weights[-2 * reach :] *= falling[window]
        np.multiply(values[:, first:stop], weights, out=frames[:, window, : stop - first])

    kernel = np.zeros((len(starts), size), dtype=np.complex64)
    kernel[:, : lines + 1] = chirp[:, : lines + 1].conj()
    kernel[:, size - width + 1 :] = chirp[:, width - 1 : 0 : -1].conj()
    product = fft.fft(frames, overwrite_x=True)
    product *= fft.fft(kernel, overwrite_x=True)
    sums = fft.ifft(product, overwrite_x=True)[..., 1 : lines + 1]

    to_start = _turns(step * np.arange(1, lines + 1) * (starts - firsts)[:, None])
    scale = chirp[:, 1 : lines + 1] * to_start * (math.sqrt(2) / lengths[:, None]).astype(np.float32)
    phasors: Phasors = (sums * scale).transpose(0, 2, 1)
    return phasors


def _turns(cycles: Reals) -> Phasors:
    """exp(2πj·cycles). Whole turns go in double precision, so that the fast single-precision sine will do."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(angles.shape, dtype=np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
