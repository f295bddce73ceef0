"""What a stem is worth, going by the share of its own grains that the model gives to it."""

# Violins and synthesisers leak into the vocals, but the model is this sure only of a voice.
SURELY_SUNG = 0.91
# Each stem's dB against the mix, and its sureness. The model gives "other" only its leavings.
_SPILL = {"vocals": (-10, 0.8), "drums": (-14, 0.8), "bass": (-14, 0.8), "other": (-19, 0.7)}


def is_spill(stem: str, level_db: float, sureness: float) -> bool:
    """A stem that is both quiet and unsure is what the model spilt from another."""
    under, least_sure = _SPILL[stem]
    return bool(level_db < under and sureness < least_sure)
