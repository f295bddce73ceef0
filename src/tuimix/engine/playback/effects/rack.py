"""Runs the shared effects: the sends come back into the mix, which goes through the others."""

import math
from collections.abc import Iterator
from importlib import import_module

import numpy as np

from tuimix.engine.playback.effects.effect import LONGEST_BLOCK, Effect
from tuimix.engine.playback.effects.table import EFFECTS, EffectType
from tuimix.engine.playback.voices import Mix, MixChange, Voice
from tuimix.jam import Knobs, LoopParams
from tuimix.music import Audio

# A piece is not kept waiting for its tail any longer.
LONGEST_TAIL_SECONDS = 30


def class_of(kind: EffectType) -> type[Effect]:
    return getattr(import_module(f"{__package__}.{kind.module}"), kind.class_name)


class Rack:
    def __init__(self, sample_rate: int) -> None:
        self._rate = sample_rate
        self._effects = [(kind, class_of(kind)(sample_rate)) for kind in EFFECTS if not kind.insert]
        # By send: its tail's frames, and the share of its fall to silence that is still to come.
        self._tails: dict[str, float] = {}
        self._left: dict[str, float] = {}
        self.ringing = False

    def set(self, change: MixChange) -> None:
        for kind, effect in self._effects:
            values = kind.values(change.mix.effects)
            effect.set(change, *values)
            if kind.send:
                # Twice the tail is 120 dB.
                seconds = 2 * effect.tail_seconds(change.bpm, *values)
                self._tails[kind.send.name] = seconds * self._rate + LONGEST_BLOCK

    def process(self, block: Audio, sends: dict[str, Audio], frame: int) -> Audio:
        """`sends` lacks those that no loop feeds. One that has fallen silent costs nothing."""
        count = block.shape[1]
        for kind, effect in self._effects:
            if kind.send is None:
                block = effect.process(block, frame)
            elif (name := kind.send.name) in sends:
                self._left[name] = 1.0
                block = block + effect.process(sends[name], frame)
            elif self._left.get(name, 0) > 0:
                self._left[name] -= count / self._tails[name]
                block = block + effect.process(np.zeros_like(block), frame)
        self.ringing = any(left > 0 for left in self._left.values())
        return block


def looped_with_sends(turn: Audio, voice: Voice, bpm: float, knobs: Knobs) -> Audio:
    """A voice's (2, frames) with its sends' sound, as it is once it has been looping for long."""
    total = turn.copy()
    for wet in _sent(turn, voice, bpm, knobs):
        total += wet.reshape(2, -1, turn.shape[1]).sum(axis=1)
    return total


def once_with_sends(audio: Audio, voice: Voice, bpm: float, knobs: Knobs) -> Audio:
    """The same for a voice that is heard once, and longer by its echoes."""
    layers = [audio, *_sent(audio, voice, bpm, knobs)]
    total = np.zeros((2, max(layer.shape[1] for layer in layers)), np.float32)
    for layer in layers:
        total[:, : layer.shape[1]] += layer
    return total


def _sent(audio: Audio, voice: Voice, bpm: float, knobs: Knobs) -> Iterator[Audio]:
    """What comes back from each send, in a whole number of the audio's lengths."""
    rate, frames, sends = voice.sound.sample_rate, audio.shape[1], dict(voice.sends)
    for kind in EFFECTS:
        if not (kind.send and (level := sends.get(kind.send.name))):
            continue
        effect, values = class_of(kind)(rate), kind.values(knobs)
        effect.set(MixChange(-1, 1, 0.0, Mix(bpm, playing=True)), *values)
        tail = 2 * min(effect.tail_seconds(bpm, *values), LONGEST_TAIL_SECONDS)
        sent = np.pad(audio * level, ((0, 0), (0, math.ceil(tail * rate / frames) * frames)))
        starts = range(0, sent.shape[1], LONGEST_BLOCK)
        yield np.hstack([effect.process(sent[:, at : at + LONGEST_BLOCK], at) for at in starts])


def send_tail_seconds(shape: LoopParams, bpm: float, knobs: Knobs) -> float:
    """How long the effects ring on after a loop with those settings."""
    sent_to = (kind for kind in EFFECTS if kind.send and kind.send.value(shape.sends))
    tails = (class_of(kind).tail_seconds(bpm, *kind.values(knobs)) for kind in sent_to)
    return max(tails, default=0.0)
