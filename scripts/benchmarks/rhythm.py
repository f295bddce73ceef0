"""Whether fit tells grooves apart, with harmony and tempo taken out of the question.

From the checkout, with real songs in the library: python -m scripts.benchmarks.rhythm
"""

import itertools
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tests.library.collection import RATE, drummed, note
from tuimix.analysis.descriptors.groove import groove_of
from tuimix.library.catalogue import query
from tuimix.library.catalogue.descriptors import descriptors_of, numbers_in
from tuimix.library.fit.descriptor import Descriptor
from tuimix.library.fit.heard import HeardPart, heard_of
from tuimix.library.fit.scoring import fine_fits
from tuimix.library.fit.sketches import SKETCH, sketch_of

_BPM, _BEATS = 120.0, 32


def ranked(heard: HeardPart, loops: Sequence[Descriptor], kind: str) -> list[int]:
    """Their indexes, the best first, as if all were clean and at one tempo."""
    loops = [replace(loop, dirt=0.0) for loop in loops]
    facts = np.frombuffer(b"".join(sketch_of(loop, kind, _BPM, 4, "") for loop in loops), SKETCH)
    fits = fine_fits(heard_of([heard], _BPM, 4, _BEATS), facts, loops)
    return sorted(range(len(loops)), key=lambda at: -fits[at].fit)


def own_parts(given: str, wanted: str) -> None:
    """Each section's own part, among those of the same kind from all other songs."""
    numbers = numbers_in(query.search(query.Query())).tolist()
    loops = [x for x in query.loops_numbered(numbers) if x.section and x.bar_beats == 4]
    known = descriptors_of(loop.sound for loop in loops)
    places, counts = [], []
    for heard in (loop for loop in loops if loop.kind == given):
        of_kind = [loop for loop in loops if loop.kind == wanted]
        for own in [x for x in of_kind if (x.song, x.section) == (heard.song, heard.section)][:1]:
            others = [known[loop.sound] for loop in of_kind if loop.song != heard.song]
            order = ranked(
                HeardPart(known[heard.sound], given), [*others, known[own.sound]], wanted
            )
            places.append(order.index(len(others)))
            counts.append(len(order))
    among, chance = np.mean(np.array(places) < 5), np.mean(5 / np.array(counts))
    beaten = 1 - np.mean(np.array(places) / (np.array(counts) - 1))
    print(f"{wanted} for {given}, {len(places)} sections: in the first five {among:.2f}", end="")
    print(f" (chance {chance:.2f}); ahead of {beaten:.2f} of the others (chance 0.50)")


def _described(audio: np.ndarray, kind: str) -> Descriptor:
    groove = groove_of(audio.reshape(len(audio), -1).mean(axis=1), RATE, 8, kind)
    nothing = np.zeros((8, 12), np.float32)
    return Descriptor(nothing, nothing, *groove, False, 0.0, 0.0, 0.0, 0.0)


def kicks() -> None:
    """Made-up beats with different kicks, and for each a bass that plays with them."""
    dice, beats, basses = random.Random(0), [], []
    for others in itertools.combinations((0.75, 1.5, 1.75, 2, 2.5, 2.75, 3.5), 2):
        beats.append(_described(drummed(dice.uniform(85, 140), 0.5, (0, *others)), "drums"))
        beat = round(60 / dice.uniform(85, 140) * RATE)
        lengths = np.diff((0, *others, 4)).tolist() * 2
        line = np.concatenate([note(dice.randint(33, 45), round(x * beat)) for x in lengths])
        basses.append(_described(line, "bass"))
    right = [
        ranked(HeardPart(bass, "bass"), beats, "drums")[0] == at for at, bass in enumerate(basses)
    ]
    print(f"the beat with the bass's kicks first: {np.mean(right):.2f} of {len(beats)}")


def feels() -> None:
    """Made-up beats with random kicks, of which half are swung."""
    dice, beats = random.Random(0), []
    for number in range(60):
        swing, bpm = dice.uniform(0.62, 0.7) if number % 2 else 0.5, dice.uniform(85, 140)
        places = (0, *dice.sample([swing, 1 + swing, 2, 2 + swing, 3 + swing], 2))
        beats.append(_described(drummed(bpm, swing, places), "drums"))
    same = [
        other % 2 == number % 2
        for number, beat in enumerate(beats)
        for other in [
            at for at in ranked(HeardPart(beat, "drums"), beats, "drums") if at != number
        ][:20]
    ]
    print(f"of the first twenty beats, with the same feel: {np.mean(same):.2f} (chance 0.49)")


if __name__ == "__main__":
    own_parts("bass", "drums")
    own_parts("drums", "bass")
    own_parts("chords", "drums")
    kicks()
    feels()
