"""Where the recordings and instruments are. docs/stem-model.md credits each."""

from pathlib import Path

from .drums import sort_kit
from .soundfont import SoundFont

# The corpus's stacks are made of these, so the model must not hear them.
RESERVED = [
    "loop_breakbeat",
    "loop_perc1",
    "tb303_01",
    "latin_guitar01",
    "loop_amen",
    "loop_amen_full",
    "rave_hihat01",
    "techno_bass02",
    "techno_synth01",
    "electro_beat02",
    "loop_mehackit1",
    "rave_bass01",
    "loop_drone_g_97",
    "909beat01",
    "loop_safari",
    "techno_bass01",
    "latin_brass01",
]


def _is_readable(path: Path) -> bool:
    """A few of LMMS's samples are Vorbis inside WAV, which nothing else decodes."""
    if path.suffix != ".ogg":
        return True
    with path.open("rb") as file:
        return file.read(4) == b"OggS"


def _find(folder: Path, patterns: str) -> list[Path]:
    found = []
    for pattern in patterns.split():
        if not (paths := sorted(folder.glob(pattern))):
            raise SystemExit(f"{folder / pattern} is missing: see docs/stem-model.md")
        found += [path for path in paths if path.stem not in RESERVED and _is_readable(path)]
    return found


def compositions(share: Path) -> tuple[list[Path], list[Path]]:
    """MIDI files, and archives with more of them."""
    folders = "games/openttd/baseset/openmsx", "games/simutrans/music", "planetblupi/music"
    files = [path for folder in folders for path in _find(share, f"{folder}/*.mid")]
    return files, _find(share, "games/doom/freedoom?.wad")


class Shelf:
    def __init__(self, share: Path, corpus: Path) -> None:
        lmms, sonic = share / "lmms/samples", share / "sonic-pi/samples"
        record, kits = corpus / "multitracks/potassium", share / "hydrogen/data/drumkits"
        fonts = "FluidR3_GM.sf2 MuseScore_General_Full.sf2 TimGM6mb.sf2"
        self.fonts = [SoundFont(path) for path in _find(share / "sounds/sf2", fonts)]
        self.drum_fonts = [SoundFont(path) for path in _find(share / "sounds/sf2", "*_4_LV2.sf2")]
        acoustic = "BJA* Colombo* Forzee* GMRock* Millo* The?Black* VariBreaks"
        self.acoustic_kits = [sort_kit(kit.iterdir()) for kit in _find(kits, acoustic)]
        self.loose_drums = sort_kit(
            _find(kits, "Audiophob/* Electric*/* HardElectro*/* TR808*/* Gimme*/* circ*/*")
            + _find(lmms, "drums/*")
            + _find(sonic, "bd_* sn_* drum_* tabla_* elec_*")
        )
        self.drum_loops = (
            _find(lmms, "beats/*")
            + _find(sonic, "loop_compus* loop_tabla* loop_perc* loop_industrial*")
            + _find(record, "*BEAT* *DRUM* KICK* HATS* SNARE*")
        )
        self.bass_notes = _find(sonic, "bass_*_c.flac")
        self.bass_loops = _find(lmms, "bassloops/briff* bassloops/rave_bass* basses/*bass*")
        self.notes = _find(lmms, "instruments/[c-v]* stringsnpads/*")
        self.guitars = _find(share, "games/fretsonfire/data/songs/*/*/guitar.ogg")
        self.strums = {
            root: _find(kits, f"belofilms*/{name}major_[DU]*")
            for name, root in {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}.items()
        }
        self.textures = (
            _find(record, "KEYS* KEYS* MALLET* MALLET* MICROCOSM* SWEEP*")
            + _find(sonic, "ambi_[d-s]* guit_*")
            + _find(lmms, "latin/* bassloops/techno_synth* effects/filter* effects/w*")
        )
        self.studio_voices = _find(corpus, "voices/*.m4a") + _find(record, "*VOX*")
        self.solo_voices = _find(corpus, "voices/pjs* voices/vocadito* voices/si* voices/vi*")
        speakers = _find(share, "klettres/*/syllab") + _find(share, "ktuberling/sounds/*/")
        words = ([*folder.glob("*.ogg"), *folder.glob("*.opus")] for folder in speakers)
        actors = share / "games/fillets-ng/sound"
        cast = (f"*/{tongue}/*-{fish}-*" for tongue in ("cs", "nl") for fish in "mv")
        lines = [_find(actors, pattern) for pattern in cast]
        lines += [_find(voice, "vm-*.g722") for voice in _find(share, "asterisk/sounds/*_[fm]_*")]
        self.speakers = [
            sorted(paths)[:: len(paths) // 40 + 1] for paths in words if len(paths) > 9
        ]
        # Whole sentences are nearer to singing than single words are, so they count several times.
        self.speakers += [paths[:: len(paths) // 80 + 1] for paths in lines] * 5
        self.midi_files, self.wads = compositions(share)
