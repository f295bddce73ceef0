"""Where in the song a loop plays."""

import numpy as np

from tuimix.analysis.choose.features import Measured, shape_of, share_inside
from tuimix.analysis.separate.spectra import ProxyView
from tuimix.audio.spectrum import TINY, Array, pool
from tuimix.music import STEMS


def layout_of(measured: Measured, proxy: ProxyView) -> Array:
    """From 0 to 1 for each cell, by the strictest test that finds the loop in more than one."""
    stem = int(measured.stem_shares.argmax())
    is_drums = STEMS[stem] == "drums"
    # Against the whole mix, any quiet loop would seem to be there.
    inside = share_inside(measured.shape, shape_of(proxy.power_of(None if is_drums else "tonal")))
    if np.sum(np.abs(measured.gains - 1) < 0.1) > 2 and measured.features["gain_between"] < -11:
        levels = np.clip((measured.gains - 0.3) / 0.5, 0, 1)
    elif np.sum(inside > 0.95) > 2 and STEMS[stem] != "vocals":
        levels = np.clip((inside - 0.65) / 0.28, 0, 1)
    else:
        # Singers and players never repeat themselves, so look for the same kind of sound.
        own = pool((measured.shape**2).sum(axis=0), 8, axis=0)
        heard = pool(proxy.stem_power[stem].sum(axis=1), 8, axis=1)
        share = np.minimum(own, 2 * heard).sum(axis=1) / (own.sum() + TINY)
        levels = np.clip((np.sqrt(share) - 0.35) / 0.5, 0, 1)
    levels[measured.candidate.cell] = 1
    return levels
