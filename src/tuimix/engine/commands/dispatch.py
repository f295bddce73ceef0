"""Carries out a command. Each action of actions.py has one handler here."""

import inspect
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from tuimix.engine.commands import actions, edits, sections
from tuimix.engine.commands.grammar import Action
from tuimix.engine.pads.sequencer import Sequencer
from tuimix.engine.playback.effects.table import INSERT_KNOBS, KNOBS, SENDS
from tuimix.engine.playback.stem_mixer import StemMixer
from tuimix.engine.session import Session
from tuimix.jam import Jam
from tuimix.problems import Problem

# Is given the session and the command's values, and may answer with a line. It runs within one
# `Session.moment`, unless it is a coroutine.
Handler: TypeAlias = Callable[..., str | Awaitable[str | None] | None]

# These change nothing that is saved or shown, and wait for no other command.
INSTANT = ("pad",)
_UNSAID = ("toggle", "next", "")


@dataclass(frozen=True)
class Edit:
    """The handler of an action that only changes the jam."""

    change: Callable[..., Jam]
    # False for what is shown or heard for the moment, and is not the music.
    undone: bool = True
    # A run of moves of the same control is undone as one.
    slides: bool = False
    # It sets a jam playing that nobody has played or paused yet.
    starts: bool = False
    # Other instruments are to take its tempo.
    leads: bool = False

    def __call__(self, session: Session, *values: Any) -> None:
        jam = self.change(session.jam, *values)
        if self.leads:
            session.sync.set_tempo(jam.bpm)
        if self.undone:
            session.commit(jam, (self, *values[:-1]) if self.slides else None)
        else:
            session.change(jam)
        if self.starts:
            session.start_if_untouched()


def _on_stems(method: Callable[..., None]) -> Handler:
    return lambda session, *values: method(session.stem_mixer, *values)


def _on_pattern(method: Callable[..., Awaitable[str | None]]) -> Handler:
    return lambda session, *values: method(session.sequencer, *values)


HANDLERS: dict[str, Handler] = {
    "toggle": Edit(sections.toggle, starts=True),
    "layer": Edit(edits.layer, starts=True),
    "section": Session.launch_section,
    "on": Edit(edits.turn_on, starts=True),
    "off": Edit(edits.turn_off),
    "solo": Edit(edits.switch("solo"), starts=True),
    "silence": Edit(edits.with_ending),
    "audition": lambda session, song, loop: session.audition.play_tile(song, loop),
    "end-audition": lambda session: session.audition.stop(),
    "play": partial(Session.pause, word="off"),
    "pause": Session.pause,
    "rewind": Session.rewind,
    "tempo": Edit(edits.jam_control("bpm", actions.BPM), slides=True, leads=True),
    "tap": Session.tap,
    "quantize": Edit(edits.quantize),
    "metronome": Edit(edits.metronome, undone=False, starts=True),
    "master": Edit(edits.jam_control("master_db", actions.GAIN), slides=True),
    "gain": Edit(edits.loop_control("gain_db", actions.GAIN), slides=True),
    "pan": Edit(edits.loop_control("pan", actions.BALANCE), slides=True),
    "pitch": Edit(edits.loop_control("pitch", actions.PITCH), slides=True),
    "reverse": Edit(edits.reverse),
    "speed": Edit(edits.speed),
    "length": Edit(edits.length),
    "reset": Edit(edits.reset),
    "rename": Edit(edits.rename),
    "duplicate": Session.duplicate_tile,
    "remove-loop": Session.remove_tile,
    **{knob.name: Edit(edits.loop_knob(knob), slides=True) for knob in (*INSERT_KNOBS, *SENDS)},
    **{knob.name: Edit(edits.effect_control(knob), slides=True) for knob in KNOBS},
    "select": Edit(edits.switch("selected"), undone=False),
    "deselect": Edit(edits.deselect, undone=False),
    "match": Edit(edits.match_key),
    "key": Edit(edits.use_key),
    "remove": Session.remove_song,
    "chop": lambda session, *values: session.pads.chop(*values),
    "pad": lambda session, *values: session.pads.hit(*values),
    "pad-quantize": Edit(edits.pad_quantize),
    "pad-notes": lambda session, note: session.midi.set_pad_notes(note),
    "pad-trim": _on_pattern(Sequencer.trim),
    "pattern-record": lambda session, word: session.pattern_recorder.record(word),
    "pattern-new": _on_pattern(Sequencer.new),
    "pattern-open": _on_pattern(Sequencer.open),
    "step": _on_pattern(Sequencer.step),
    "swing": _on_pattern(Sequencer.swing),
    "pattern-bars": _on_pattern(Sequencer.bars),
    "pattern-snap": _on_pattern(Sequencer.snap),
    "pattern-clear": _on_pattern(Sequencer.clear),
    "store": Session.store_scene,
    "scene": Session.launch_scene,
    "rename-scene": Edit(edits.rename_scene),
    "remove-scene": Edit(edits.remove_scene),
    "arrange": Edit(edits.arrange),
    "timeline": Session.play_timeline,
    "record": Session.record,
    "undo": partial(Session.step_history, back=True),
    "redo": partial(Session.step_history, back=False),
    "open": Session.open,
    "copy": Session.copy,
    "output": Session.choose_output,
    "outputs": Session.list_outputs,
    "buffer": Session.set_buffer,
    "learn": lambda session, command: session.midi.learn(command),
    "unlearn": Edit(edits.unlearn),
    "link": lambda session, word: session.sync.link(word),
    "midi-clock": lambda session, way, port: session.sync.midi_clock(way, port),
    "sync-offset": Edit(edits.jam_control("sync_ms", actions.OFFSET), slides=True),
    "sample": lambda session, bars: session.sampler.sample(bars),
    "overdub": lambda session, song, loop: session.sampler.overdub(song, loop),
    "input": lambda session, wanted: session.sampler.choose(wanted),
    "lights": lambda session, word: session.midi.switch_lights(word),
    "stem": _on_stems(StemMixer.set_gain),
    "stem-mute": _on_stems(StemMixer.mute),
    "stem-solo": _on_stems(StemMixer.solo),
    "seek": _on_stems(StemMixer.seek),
    "threshold": _on_stems(StemMixer.set_threshold),
    "hear": Session.hear,
    "close-remix": Session.close_remix,
}


async def perform(session: Session, words: Sequence[str]) -> str:
    """Returns a line for whoever gave the command, or raises Problem."""
    action, values = actions.parse(words)
    if action.name in INSTANT:
        HANDLERS[action.name](session, *values)
        return ""
    async with session.turn:
        with session.moment(_described(session.jam, action, values)):
            answer = HANDLERS[action.name](session, *values)
        if inspect.isawaitable(answer):
            answer = await answer
            session.stir()
        return answer or ""


def _described(jam: Jam, action: Action, values: Sequence[Any]) -> str:
    """Such as "gain up, bass of Night Drive"."""
    place, rest = values[: len(action.target)], values[len(action.target) :]
    subject = [edits.song_at(jam, place[0]).title] if place else []
    if len(place) == 2:
        subject.insert(0, edits.tile_at(jam, *place).label)
    words = (f"{v:g}" if isinstance(v, float) else str(v) for v in rest if v not in _UNSAID)
    return ", ".join(filter(None, (" ".join((action.name, *words)), " of ".join(subject))))


async def follow_midi(session: Session) -> None:
    """Carry out the commands of pads and knobs, for ever."""
    await session.midi.resume()
    while True:
        try:
            await perform(session, await session.midi.commands.get())
        except Problem as problem:
            session.notify(str(problem))
