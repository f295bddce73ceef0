"""The version of each step of the analysis. Raise one by hand when it gives better results.

An older result is still served, as a draft, while the song is analysed again. Tiles that are in a
jam stay as they are.
"""

VERSIONS = {
    # Decoding and tags, in audio/, and the features of source/.
    "reading": 1,
    # The beat tracker's own output, which is cached by itself.
    "tracking": 1,
    "grid": 1,
    "ready-made": 1,
    "sections": 2,
    # The separators, and the stem model's weights.
    "stems": 1,
    "separate": 1,
    "choose": 3,
    "describe": 2,
}
