"""Play, pause and rewind: of the loops, or of the whole song that is heard in their place."""

from tuimix.engine.audition import Audition
from tuimix.engine.commands.grammar import switched
from tuimix.engine.desk import Desk
from tuimix.engine.sync.sync import Sync


class Transport:
    """Lives on the event loop's thread."""

    def __init__(self, desk: Desk, sync: Sync, audition: Audition) -> None:
        self._desk, self._sync, self._audition = desk, sync, audition
        self._scheduler, self._stems = desk.scheduler, desk.stem_mixer
        # A jam that nobody has played or paused yet starts with its first loop.
        self.untouched = True
        # Whether the loops were playing when a whole song took their place.
        self._loops_wait = False

    @property
    def playing(self) -> bool:
        return self._stems.player.playing if self._stems.is_heard else self._scheduler.playing

    def start_if_untouched(self) -> None:
        if self.untouched and not self._stems.is_heard:
            self.pause("off")

    def start_from_top_if_paused(self) -> None:
        if not self._scheduler.playing:
            self.rewind()
            self.pause("off")

    def pause(self, word: str) -> None:
        playing = not switched(not self.playing, word)
        if self._stems.is_heard:
            self._stems.play(playing)
        else:
            if not playing:
                self._audition.stop()
            self.untouched = False
            self._sync.set_playing(playing)
            self._scheduler.play(playing)

    def follow_others(self, playing: bool) -> None:
        """They have started, from the top or from a place in the song, or stopped."""
        pulse = self._sync.source.pulse
        stays = playing == self.playing and not (pulse and pulse.locates)
        if self._stems.is_heard or stays:
            return
        with self._desk.moment():
            self.untouched = False
            if playing:
                self._scheduler.rewind()
            self._scheduler.play(playing)

    def rewind(self) -> None:
        if self._stems.is_heard:
            self._stems.seek(0)
        else:
            self._scheduler.rewind()
            self._sync.set_beat()

    def close_remix(self) -> None:
        self.hear("jam")
        self._stems.close()
        self._audition.stop()

    def hear(self, what: str) -> None:
        """The open "song" in place of the loops, or the "jam" as it was."""
        was_heard = self._stems.is_heard
        if what == "song" or was_heard:
            self._stems.hear(what == "song")
            self.follow_hearing(was_heard)

    def follow_hearing(self, song_was_heard: bool) -> None:
        if self._stems.is_heard and not song_was_heard:
            self._loops_wait = self._scheduler.playing
            self._audition.stop()
            self._scheduler.play(False)
        elif song_was_heard and not self._stems.is_heard:
            self.untouched = not self._loops_wait
            self._scheduler.play(self._loops_wait)
