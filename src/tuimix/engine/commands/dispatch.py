"""Carries out a command. Each action of actions.py has one handler here."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from tuimix.engine.commands import actions, edits, scenes, sections
from tuimix.engine.commands.grammar import Action
from tuimix.engine.commands.song_actions import SONG_ACTIONS
from tuimix.engine.commands.targets import Target, target_of
from tuimix.engine.librarian import Librarian
from tuimix.engine.pads.sequencer import Sequencer
from tuimix.engine.playback.effects.table import INSERT_KNOBS, KNOBS, SENDS
from tuimix.engine.playback.stem_mixer import StemMixer
from tuimix.engine.session import Session
from tuimix.engine.transport import Transport
from tuimix.jam import Jam
from tuimix.problems import Problem

# Is given the session and the command's values, and may answer with a line. It runs within one
# `Session.moment`, unless it is a coroutine.
Handler: TypeAlias = Callable[..., str | Awaitable[str | None] | None]

# These change nothing that is saved or shown, and wait for no other command.
INSTANT = ("pad",)
_UNSAID = ("toggle", "next", "cycle", "")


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
            session.transport.start_if_untouched()


def _on_stems(method: Callable[..., None]) -> Handler:
    return lambda session, *values: method(session.stem_mixer, *values)


def _on_transport(method: Callable[..., None]) -> Handler:
    return lambda session, *values: method(session.transport, *values)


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
    "audition": Session.audition_tile,
    "end-audition": lambda session: session.audition.stop(),
    "play": _on_transport(partial(Transport.pause, word="off")),
    "pause": _on_transport(Transport.pause),
    "rewind": _on_transport(Transport.rewind),
    "tempo": Edit(edits.jam_control("bpm", actions.BPM), slides=True, leads=True),
    "tap": Session.tap,
    "quantize": Edit(edits.quantize),
    "metronome": Edit(edits.metronome, undone=False, starts=True),
    "master": Edit(edits.jam_control("master_db", actions.GAIN), slides=True),
    "gain": Edit(edits.loop_control("gain_db", actions.GAIN), slides=True),
    "pan": Edit(edits.loop_control("pan", actions.BALANCE), slides=True),
    "pitch": Edit(edits.loop_control("pitch", actions.PITCH), slides=True),
    "formants": Edit(edits.switch("formants")),
    "once": Edit(edits.switch("once")),
    "reverse": Edit(edits.reverse),
    "speed": Edit(edits.speed),
    "length": Edit(edits.length),
    "start-bar": Edit(edits.start_bar),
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
    "pin": Edit(edits.switch("pinned")),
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
    "update-scene": Session.update_scene,
    "all-scenes": Session.set_in_all_scenes,
    "rename-scene": Edit(scenes.rename_scene),
    "remove-scene": Edit(scenes.remove_scene),
    "arrange": Edit(scenes.arrange),
    "timeline": Session.play_timeline,
    "transition": Session.play_transition,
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
    "midi-clock": lambda session, way, port: session.sync.midi_clock(
        way, port, session.midi.listen
    ),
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
    "hear": _on_transport(Transport.hear),
    "close-remix": _on_transport(Transport.close_remix),
}
# These take a while, so other commands don't wait for them. A tile reaches them as a Target.
SEARCHES: dict[str, Callable[..., Awaitable[str | None]]] = {
    "load": Librarian.load,
    "cue": Librarian.cue,
    "fill": Librarian.fill,
    "swap": Librarian.swap,
    "fit": Librarian.fit,
    "star": Librarian.star,
    "mashup": Librarian.mashup,
}


def is_search(words: Sequence[str]) -> bool:
    return bool(words) and words[0].lower() in SEARCHES


async def perform(session: Session, words: Sequence[str], target: Target | None = None) -> str:
    """Returns a line for whoever gave the command, or raises Problem.

    A `target` takes the place of the song's and the loop's numbers among the words.
    """
    action, values = actions.parse(words)
    if action.name in INSTANT:
        HANDLERS[action.name](session, *values)
        return ""
    if action.target and not target:
        target = target_of(session.name, session.jam, action, values)
    if action.name in SONG_ACTIONS and target:
        session.errands.add(words, target)
        return ""
    if search := SEARCHES.get(action.name):
        if target and target.jam != session.name:
            raise Problem(f"The jam {target.jam} was closed meanwhile. Open it, and try again.")
        subjects = [target] * bool(action.target)
        return await search(session.librarian, *subjects, *values[len(action.target) :]) or ""
    async with session.turn:
        name, handler = target.jam if target else session.name, HANDLERS[action.name]
        jam = await session.jam_named(name)
        if target and target.song:
            numbers = target.numbers_in(jam)[: len(action.target)]
            values = (*numbers, *values[len(numbers) :])
        doing = _described(jam, action, values)
        if name != session.name:
            if not isinstance(handler, Edit):
                raise Problem(f"The jam {name} was closed meanwhile. Open it, and try again.")
            await session.deliver(name, lambda jam: handler.change(jam, *values), doing)
            return f"That was done in {name}, which was closed meanwhile."
        with session.moment(doing):
            answer = handler(session, *values)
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

    async def carry_out(words: Sequence[str]) -> None:
        try:
            if (line := await perform(session, words)) and is_search(words):
                session.notify(line)
        except Problem as problem:
            session.notify(str(problem))

    await session.midi.resume()
    async with asyncio.TaskGroup() as searches:
        while True:
            if is_search(words := await session.midi.commands.get()):
                searches.create_task(carry_out(words))
            else:
                await carry_out(words)
