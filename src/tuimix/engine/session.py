"""The engine's one jam in performance: what can be done to it, and how things stand."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from tuimix.engine.audition import Audition
from tuimix.engine.autosave import open_jam
from tuimix.engine.commands import edits, scenes, sections, tiles
from tuimix.engine.commands.grammar import switched
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.engine.commands.targets import Target
from tuimix.engine.commands.undo import History, restore_corrections
from tuimix.engine.desk import Desk
from tuimix.engine.devices.midi_learn import MidiLearn
from tuimix.engine.errands import Errands
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Readings, State
from tuimix.engine.librarian import Librarian
from tuimix.engine.pads.pads import Pads
from tuimix.engine.pads.pattern_recorder import PatternRecorder
from tuimix.engine.pads.sequencer import Sequencer
from tuimix.engine.playback import transitions
from tuimix.engine.playback.voices import Sound
from tuimix.engine.recording.recorder import Recorder
from tuimix.engine.recording.sampler import Sampler
from tuimix.engine.sync.sync import Sync
from tuimix.engine.transport import Transport
from tuimix.engine.upkeep import Upkeep
from tuimix.jam import Jam, Transition
from tuimix.library import jams
from tuimix.phrase import phrase_bars
from tuimix.problems import Problem
from tuimix.text import counted

# After this long with nothing to play, the engine rests.
_QUIET_SECONDS = 1.0
_PAD_LIT_FRAMES = SAMPLE_RATE // 8


class Session(Desk):
    """The desk, with all that is plugged into it. Each part knows only those before it."""

    def __init__(self, name: str, output: str, notify: Callable[[str], None]) -> None:
        super().__init__(name, output, notify)
        self.sync = Sync(self, lambda playing: self.transport.follow_others(playing))
        self.audition = Audition(self)
        self.transport: Transport = Transport(self, self.sync, self.audition)
        self.sampler = Sampler(self, self.transport)
        self.pattern_recorder = PatternRecorder(self, self.transport)
        self.pads = Pads(self, self.pattern_recorder)
        self.sequencer = Sequencer(self, self.transport, self.pattern_recorder, self.pads)
        self.midi = MidiLearn(self, self.pads, self.sync)
        self.errands = Errands(notify)
        self.librarian = Librarian(self, self.transport, self.audition, self.pads)
        self.upkeep = Upkeep(self, self.librarian, self.errands)
        self.recorder: Recorder | None = None
        # Why the last recording ended early, until somebody tries to end it.
        self._lost_take = ""
        # Whether anyone is streaming the sound.
        self.listened_to = False
        self._tap_tempo = TapTempo()
        # The sounds that were found to be lost, and the songs whose repair has been asked for.
        self._told: set[str] = set()
        self._last_busy = time.monotonic()

    def stir(self) -> None:
        self.audition.follow()
        self._rest_if_quiet()
        super().stir()

    def change(self, jam: Jam, at: float | None = None, top: float | None = None) -> None:
        super().change(self.sync.in_tempo(jam), at, top)

    def sound_made(self, sound: Sound, problem: str) -> None:
        if problem and sound.id not in self._told:
            self._told.add(sound.id)
            self._report_loss(sound.id, problem)
        super().sound_made(sound, problem)

    def try_sounds_again(self) -> None:
        """Some that were lost may be back."""
        self.stretcher.retry()
        with self.moment():
            self.scheduler.cue()

    def tick(self) -> None:
        self.driver.give_way()
        before = self.jam
        with self.scheduler.clock_held():
            stepped = self.scheduler.advance()
        if self.jam is not before:
            if stepped and before.changed_scene and not self.jam.changed_scene:
                self.history.remember(before, "the timeline's next step")
                self.notify(_changes_left(before))
            self.autosave.changed.set()
        self.sync.tick()
        self.pads.load()
        self.stem_mixer.free_what_was_heard()
        self.midi.listen_for_pads()
        self.midi.show_lights(self.state)
        self._rest_if_quiet()

    def state(self) -> State:
        return State(
            self.name,
            self.jam,
            playing=self.transport.playing,
            waiting=self.scheduler.waiting,
            step=self.scheduler.step,
            recording=self.recorder.path if self.recorder else "",
            can_undo=bool(self.history.past),
            can_redo=bool(self.history.future),
            learning=self.midi.learning[0] if self.midi.learning else "",
            remix=self.stem_mixer.remix,
            audition=self.audition.state,
            output=self.driver.device.output,
            buffer=self.driver.device.buffer_state,
            sampling=self.sampler.doing,
            pattern_recording=self.pattern_recorder.doing,
            notes_played=self.pattern_recorder.notes,
            sync=self.sync.state,
            underruns=self.driver.underruns,
            clashing=self.upkeep.clashes,
        )

    def readings(self) -> Readings:
        """Reading the meters resets them."""
        driver, mixer, stems = self.driver, self.mixer, self.mixer.stem_player
        peaks, driver.peaks = driver.peaks, np.zeros_like(driver.peaks)
        stem_peaks, stems.peaks = stems.peaks, np.zeros_like(stems.peaks)
        lane_peaks, mixer.lane_peaks = mixer.lane_peaks.copy(), {}
        input_peak, self.sampler.peak = self.sampler.peak, 0.0
        due, position = driver.progress
        with self.scheduler.clock_held(position):
            bar_one, phrase = self.scheduler.heard_downbeat, self.scheduler.heard_phrase
            return Readings(
                time=due if position.mix.playing else 0.0,
                beat=self.scheduler.beat - bar_one,
                bpm=position.bpm if position.mix.playing else 0.0,
                latency=driver.device.latency,
                peaks=(round(float(peaks[0]), 4), round(float(peaks[1]), 4)),
                tile_peaks={lane: round(peak, 4) for lane, peak in lane_peaks.items()},
                stem_peaks=tuple(round(float(peak), 4) for peak in stem_peaks),
                limiting_db=round(mixer.limiter.reduction_db, 1) if mixer.limiter else 0.0,
                remix_seconds=stems.position / SAMPLE_RATE,
                recorded_seconds=self.recorder.seconds if self.recorder else 0.0,
                input_peak=round(input_peak, 4),
                pads=mixer.pads.lit(mixer.clock.frame - _PAD_LIT_FRAMES),
                phrase_top=phrase.top - bar_one,
                phrase_bars=phrase_bars(self.scheduler.heard_tiles, self.jam),
                own_tops={lane: top - bar_one for lane, top in phrase.own.items()},
                audition_offset=self.scheduler.guests.top - bar_one,
            )

    async def close(self) -> None:
        self.sampler.stop()
        async with self.turn:
            with suppress(Problem):
                await self.pattern_recorder.finish()
        self.audition.stop()
        self.stem_mixer.close()
        self.scheduler.play(False)
        await asyncio.sleep(0.03 + self.driver.device.latency)  # The sound fades, with no click.
        with suppress(Problem):
            await self.record("off")
        self.sync.close()
        self.driver.close()
        self.stretcher.close()
        self.librarian.close()
        self.upkeep.close()
        self.midi.close()

    def audition_tile(self, song: int, number: int) -> None:
        self.transport.hear("jam")
        self.audition.play_tile(song, number)

    def remove_tile(self, song: int, number: int) -> str:
        label = edits.tile_at(self.jam, song, number).label
        self.commit(tiles.remove(self.jam, song, number))
        return f"Removed {label}. Undo brings it back."

    def duplicate_tile(self, song: int, number: int) -> str:
        self.commit(tiles.duplicate(self.jam, song, number))
        row = self.jam.songs[song - 1]
        return f"Added {row.tiles[-1].label}, as loop {len(row.tiles)}."

    def tap(self) -> None:
        if bpm := self._tap_tempo.tap(time.monotonic()):
            self.sync.set_tempo(bpm)
            self.commit(replace(self.jam, bpm=bpm), "tap")

    def remove_song(self, number: int) -> str:
        title = edits.song_at(self.jam, number).title
        self.commit(edits.remove_song(self.jam, number))
        return f"Removed {title}. Undo brings it back."

    def store_scene(self, number: int | str) -> str:
        number = number if isinstance(number, int) else scenes.free_scene(self.jam)
        self.commit(scenes.with_stored_scene(self.jam, number))
        return f"Stored as scene {number}."

    def update_scene(self) -> str:
        scene = scenes.current_scene(self.jam)
        if not self.jam.changed_scene:
            return f"Nothing has changed in {scene.label}."
        self.commit(scenes.with_updated_scene(self.jam, scene))
        return f"Updated {scene.label}."

    def set_in_all_scenes(self, song: int, number: int) -> str:
        self.commit(jam := scenes.with_sound_in_all_scenes(self.jam, song, number))
        tile = edits.tile_at(jam, song, number)
        count = sum(tile.id in scene.shapes for scene in jam.scenes)
        return f"{tile.label} now sounds like this in its {counted(count, 'scene')}."

    def launch_scene(self, number: int) -> str:
        jam, said = scenes.with_scene(self.jam, number), _changes_left(self.jam)
        self.scheduler.stop_timeline()
        at = self.scheduler.next_launch()
        self.scheduler.start_again(scenes.scene_at(jam, number).shapes, at)
        self.commit(jam, at=at, top=self.scheduler.top_for_scene(jam, at))
        self.transport.start_if_untouched()
        return said

    def launch_section(self, number: int, which: int | str) -> None:
        jam, at = sections.with_section(self.jam, number, which), self.scheduler.next_launch()
        self.scheduler.start_again(jam.songs[number - 1].playing_tiles, at)
        self.commit(jam, at=at, top=self.scheduler.bar_of(at))
        self.transport.start_if_untouched()

    def play_timeline(self, word: str) -> str:
        if not switched(self.scheduler.step is not None, word):
            self.scheduler.stop_timeline()
            return ""
        if not self.jam.timeline:
            raise Problem("The timeline is empty. Store some scenes, then arrange them.")
        self.stem_mixer.close()
        self.transport.untouched, said = False, _changes_left(self.jam)
        self.history.remember(self.jam, self.doing)
        self.scheduler.start_timeline()
        self.sync.set_playing(True)
        self.autosave.changed.set()
        return said

    def play_transition(self, name: Transition, length: int | str) -> str:
        """From the next bar. A glide leads to the next scene, and an ending turns the loops off."""
        scheduler, before, said = self.scheduler, scenes.playing_as_scene(self.jam), ""
        bars = (
            length
            if isinstance(length, int)
            else transitions.USUAL_BARS.get(name, transitions.LIVE_BARS)
        )
        if name == "glide":
            said = self.launch_scene(scenes.next_scene(self.jam).number)
        elif not before.shapes:
            raise Problem("Nothing is playing. Turn some loops on first.")
        scheduler.stop_timeline()
        scene = scenes.playing_as_scene(self.jam)
        if name == "fade-in" and (new := scheduler.waiting & scene.shapes.keys()):
            scene = replace(scene, shapes={tile: scene.shapes[tile] for tile in new})
        start, bar = max(scheduler.next_launch(), scheduler.beat), self.jam.beats_per_bar
        kinds, end = transitions.kinds_in(self.jam, scene), start + bars * bar
        span = transitions.SceneSpan(start, end, bar, kinds, scene, before)
        scheduler.add_ramps(transitions.ramps_of(name, span))
        if name in ("fade-out", "echo"):
            self.commit(edits.with_ending(self.jam), at=end)
        self.transport.pause("off")
        return said

    async def step_history(self, *, back: bool) -> str:
        before = self.jam
        with self.moment():
            if (step := self.history.step(before, back=back)) is None:
                return f"Nothing to {'undo' if back else 'redo'}."
            self.change(step.jam)
        if {song.id for song in before.songs} != {song.id for song in step.jam.songs}:
            await asyncio.to_thread(restore_corrections, before, step.jam)
        return f"{'Undid' if back else 'Redid'}: {step.label}."

    def choose_output(self, wanted: str) -> None:
        self.driver.device.choose(wanted or "device")

    def set_buffer(self, size: int | str) -> str:
        self.driver.device.buffer.fix(size if isinstance(size, int) else None)
        if isinstance(size, int):
            return f"The buffer is {size} ms until the engine ends. `buffer_ms` is its setting."
        return "The buffer follows what the machine needs."

    async def list_outputs(self) -> str:
        devices = await asyncio.to_thread(self.driver.device.look_again)
        return f"Outputs: {'; '.join(devices)}." if devices else "There is no sound card."

    async def record(self, word: str) -> str:
        recorder, failure, self._lost_take = self.recorder, self._lost_take, ""
        if switched(recorder is not None, word) == (recorder is not None):
            if failure:
                raise Problem(failure)
            return ""
        if recorder:
            self._stop_feeding(recorder)
            await asyncio.to_thread(recorder.finish)
            if recorder.failure:
                raise Problem(recorder.failure)
            return f"Recorded {recorder.path}"
        self.recorder = new = Recorder(
            self.name,
            self.scheduler,
            lambda text: self.soon(self.notify, text),
            lambda reason: self.soon(self._stop_feeding, new, reason),
        )
        self.driver.taps += (new.hear,)
        return f"Recording to {new.path}"

    async def open(self, name: str) -> None:
        if name == self.name:
            return
        self.sampler.stop()
        await self.pattern_recorder.finish()
        await self.autosave.close()
        saved, jam = await asyncio.to_thread(
            open_jam, name, lambda text: self.soon(self.notify, text)
        )
        with self.moment():
            self.audition.stop()
            self.stem_mixer.close()
            self.stem_mixer.follow_master(jam.master_db)
            self.scheduler.open(self.sync.in_tempo(jam))
        self.name, self.history, self.transport.untouched = name, History(saved.steps), True
        self.midi.learning = None
        self.autosave.follow(saved)
        await self.midi.resume()

    async def copy(self, name: str) -> str:
        await self.autosave.save()
        await asyncio.to_thread(jams.save_copy, name, self.jam)
        return f"Saved a copy as {name}."

    def _rest_if_quiet(self) -> None:
        now = time.monotonic()
        sounding = (
            self.transport.playing or self.mixer.position.mix.playing or self.mixer.rack.ringing
        )
        if sounding or self.audition.state or self.recorder or self.listened_to or self.pads.in_use:
            self._last_busy = now
        self.driver.device.buffer.live = self.jam.quantize == "off" or self.pads.in_use
        self.driver.rest(now - self._last_busy > _QUIET_SECONDS)

    def _report_loss(self, sound: str, cause: str) -> None:
        said = f"{self.jam.name_of_sound(sound)}: {cause}."
        row = next((song for song, tile in self.jam.tiles() if tile.sound == sound), None)
        if not (row and (row.source or row.pattern or row.partial)):
            self.notify(f"{said} Record or chop it again.")
            return
        self.notify(f"{said} tuimix is making it again.")
        if row.id not in self._told:
            self._told.add(row.id)
            self.errands.add(("repair", "1"), Target.of(self.name, row))

    def _stop_feeding(self, recorder: Recorder, reason: str = "") -> None:
        if reason:
            self._lost_take = recorder.failure
            self.notify(reason)
        if recorder is self.recorder:
            self.driver.taps = tuple(tap for tap in self.driver.taps if tap != recorder.hear)
            self.recorder = None


def _changes_left(jam: Jam) -> str:
    scene = jam.changed_scene
    return f"The change to {scene.label} was not kept. Undo brings it back." if scene else ""
