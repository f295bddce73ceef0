"""The messages on the engine's socket: one JSON object a line, checked against these types."""

from typing import Annotated, Literal, TypeAlias, TypeVar

import msgspec
from msgspec import Meta, Struct, field

from tuimix.engine.commands.targets import Target
from tuimix.jam import PAD_COUNT, Jam, JamSong, Note, Tile, amplitude
from tuimix.jam_changes import Change
from tuimix.music import STEMS, Slice
from tuimix.problems import Problem

VERSION = 2
SAMPLE_RATE = 44100
MAX_REQUEST_BYTES = 16 * 1024
MAX_EVENT_BYTES = 2**30
# An engine with nobody attached saves and ends after this long.
IDLE_SECONDS = 30 * 60
# Set by `tuimix connect` for the interface that it opens, to name its listener.
LINK_VARIABLE = "TUIMIX_LINK"

# A script's commands are saved before they are answered. A player is sent every change.
Role: TypeAlias = Literal["script", "player", "listener"]
Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=3600)]


class Message(Struct, frozen=True, tag=str.lower, omit_defaults=True):
    pass


class Versioned(Struct):
    """What a hello of any version has."""

    version: int


class Hello(Message, frozen=True):
    """The first line from a client."""

    version: int
    role: Role = "script"
    link: Annotated[str, Meta(max_length=64)] = ""
    # It has no use for the jam, and is sent an empty one.
    brief: bool = False


class Command(Message, frozen=True):
    """An action, in the words of `tuimix send`."""

    id: int
    words: tuple[str, ...]
    # It takes the place of the numbers in `words`, which another player may have changed.
    target: Target | None = None


class Loading(Message, frozen=True, kw_only=True):
    """A request that takes a while. It is for the jam of this name, whether still open or not."""

    jam: str


class AddSong(Loading, frozen=True):
    """Add a library song. A jam that has it already changes only from a draft, or if `replace`."""

    id: int
    song_id: str
    replace: bool = False
    # False drops the request if the song has left the jam in the meantime.
    if_absent: bool = True


class EditSong(Loading, frozen=True):
    """Swap a library song for its edited copy, loop for loop."""

    id: int
    old_id: str
    new_id: str
    # The tile that was edited, where others may have the same loop.
    tile: int | None = None


class ImproveSong(Loading, frozen=True):
    """Swap a library song for one made from better stems. It is not a step to undo."""

    id: int
    old_id: str
    new_id: str
    # For each loop that was added, the one that it came out of; and those that were only leaks.
    origins: tuple[int, ...] = ()
    dropped: tuple[int, ...] = ()


class AddCut(Loading, frozen=True):
    """Bars that were cut from a song in the jam, as a library song of their own."""

    id: int
    song_id: str
    # They become new tiles; or one tile's loop, by its id; or are only heard, a loop for each stem.
    use: Literal["tiles", "audition"] | int = "tiles"
    # With these, its one loop goes onto the pads instead.
    slices: Annotated[tuple[Slice, ...], Meta(max_length=PAD_COUNT)] = ()


class Repair(Loading, frozen=True):
    """Give a song's tiles the sounds that were made again. It is not a step to undo."""

    id: int
    source_id: str
    # By the id of each lost sound, a library song and the index of its loop.
    loops: dict[str, tuple[str, int]]
    # The row's own library song, if that was lost.
    song_id: str = ""


class OpenRemix(Loading, frozen=True):
    id: int
    stems_id: str
    title: str
    source_id: Annotated[str, Meta(max_length=80)] = ""
    stems: Annotated[tuple[str, ...], Meta(min_length=1, max_length=16)] = STEMS
    # False leaves the loops playing.
    play: bool = True


class SetClicks(Message, frozen=True):
    """The frames of the open song at which the metronome sounds."""

    id: int
    beats: tuple[int, ...] = ()
    downbeats: tuple[int, ...] = ()


class GetState(Message, frozen=True):
    id: int


class Announce(Message, frozen=True):
    """Tell the players who came by the same link as this client."""

    id: int
    text: Annotated[str, Meta(max_length=2000)]


class Stop(Message, frozen=True):
    """Save and end. With `if_last`, only when no other player is attached."""

    id: int
    if_last: bool = False


class Delay(Message, frozen=True):
    """From a listener: how late its sound is."""

    round_trip: Seconds
    # From the sound's arrival to the loudspeaker. The screen makes the same journey before that.
    buffered: Seconds
    gaps: int = 0
    # What is wrong at the listener's end, and what to do.
    problem: Annotated[str, Meta(max_length=1000)] = ""

    @property
    def total(self) -> float:
        """From a key press to its sound."""
        return self.round_trip + self.buffered


class Output(Struct, frozen=True):
    # "device" for the system's default, "none", or a device's name.
    wanted: str = "none"
    # The device that is playing. Empty while the engine keeps time silently.
    device: str = ""
    # Why there is no sound, and what to do.
    problem: str = ""
    devices: tuple[str, ...] = ()


class Buffer(Struct, frozen=True):
    """The sound that is kept ready for the output."""

    # 0 while it is automatic and no device is open.
    ms: int = 0
    automatic: bool = True

    @property
    def words(self) -> str:
        return f"buffer {self.ms} ms{' (auto)' * self.automatic}" if self.ms else ""


class SyncState(Struct, frozen=True):
    # Whose time the jam keeps: "internal", "link" or "midi".
    source: str = "internal"
    peers: int = 0
    sends_clock: bool = False


class Remix(Struct, frozen=True):
    """The whole song that is open. The tuples are in the order of `stems`."""

    stems_id: str
    title: str
    duration: float
    gains_db: tuple[float, ...] = (0.0,) * 4
    muted: tuple[bool, ...] = (False,) * 4
    soloed: tuple[bool, ...] = (False,) * 4
    # None for soft masks.
    threshold: float | None = None
    source_id: str = ""
    stems: tuple[str, ...] = STEMS
    # Whether it plays, and pauses, in place of the loops.
    heard: bool = True

    @property
    def gains(self) -> tuple[float, ...]:
        """What each stem is multiplied by."""
        heard = self.soloed if any(self.soloed) else tuple(not muted for muted in self.muted)
        return tuple(amplitude(db) * on for db, on in zip(self.gains_db, heard, strict=True))


class Auditioning(Struct, frozen=True):
    """What is heard over the jam: a song's tile, or so many of its beats from `start` seconds."""

    source_id: str
    tile: int | None = None
    start: float = 0.0
    beats: int = 0
    # Or else the loop of this id in the library.
    found: str = ""


class State(Message, frozen=True):
    """All that changes only now and then."""

    name: str
    jam: Jam
    # False for a jam that was read from disk, with no engine.
    running: bool = True
    # Of the remix while that is heard, else of the loops.
    playing: bool = False
    # The ids of tiles whose `on` is not heard yet.
    waiting: frozenset[int] = frozenset()
    # The timeline's step, from 0, while it plays.
    step: int | None = None
    # The WAV file being recorded.
    recording: str = ""
    # How far the sampling of an input has got, such as "count-in" or "bar 2/4".
    sampling: str = ""
    # "count-in" or "recording" while the pads go into a pattern, and the notes not yet in it.
    pattern_recording: str = ""
    notes_played: tuple[Note, ...] = ()
    can_undo: bool = False
    can_redo: bool = False
    # The command that waits for a MIDI control.
    learning: str = ""
    remix: Remix | None = None
    output: Output = Output()
    buffer: Buffer = Buffer()
    sync: SyncState = SyncState()
    underruns: int = 0
    players: int = 0
    listeners: int = 0
    # Of each `tuimix connect`, by its link.
    delays: dict[str, Delay] = {}
    audition: Auditioning | None = None
    # By id, whether a tile's notes go against the others that sound, where that has been judged.
    clashing: dict[int, bool] = {}

    def clashes(self, song: JamSong, tile: Tile) -> bool:
        """By the notes that are sounding, or else by its key."""
        verdict = self.clashing.get(tile.id)
        return self.jam.clashes(song, tile) if verdict is None else verdict

    @property
    def hears_song(self) -> bool:
        return self.remix is not None and self.remix.heard


class Update(Message, frozen=True):
    """The next state. Its jam is left empty, and follows from the last one and the change."""

    state: State
    change: Change


class Readings(Message, frozen=True, tag="pulse"):
    """The clock and the meters: 20 times a second while they move."""

    # At `time`, by time.monotonic(), the mixer was at `beat`, counted from bar one.
    time: float = 0.0
    beat: float = 0.0
    # The tempo being heard, or 0 while the clock stands still.
    bpm: float = 0.0
    # From the mixer to the engine's own loudspeaker, in seconds.
    latency: float = 0.0
    # Peaks since the last readings, full scale being 1: left and right, each tile by id, each stem.
    peaks: tuple[float, float] = (0.0, 0.0)
    tile_peaks: dict[int, float] = {}
    stem_peaks: tuple[float, ...] = (0.0,) * 4
    input_peak: float = 0.0
    # The pads that were hit just now.
    pads: tuple[int, ...] = ()
    limiting_db: float = 0.0
    remix_seconds: float = 0.0
    recorded_seconds: float = 0.0
    # A beat at which the phrase began, and the same for the tiles that count otherwise.
    phrase_top: float = 0.0
    own_tops: dict[int, float] = {}
    phrase_bars: int = 4
    audition_offset: float = 0.0


class Welcome(Message, frozen=True):
    """The answer to Hello. A listener is sent nothing after it but 16-bit stereo samples."""

    version: int
    pid: int
    state: State
    readings: Readings = field(name="pulse")
    # What went wrong before anyone was there to be told.
    notices: tuple[str, ...] = ()


class Reply(Message, frozen=True):
    """The answer to the request of that id. An id of 0 turns the connection away."""

    id: int
    outcome: Literal["done", "problem", "usage"] = "done"
    text: str = ""


class Notice(Message, frozen=True):
    """Something that every player should be told."""

    text: str


_Loadings: TypeAlias = AddSong | EditSong | ImproveSong | Repair | AddCut | OpenRemix
Request: TypeAlias = Command | _Loadings | SetClicks | GetState | Announce | Stop
Event: TypeAlias = Welcome | Reply | Update | Readings | Notice

VERSIONS = msgspec.json.Decoder(Versioned)
HELLOS = msgspec.json.Decoder(Hello)
REQUESTS: msgspec.json.Decoder[Request] = msgspec.json.Decoder(Request)
DELAYS = msgspec.json.Decoder(Delay)
EVENTS: msgspec.json.Decoder[Event] = msgspec.json.Decoder(Event)

T = TypeVar("T")


class BadMessage(Problem):
    """A line that is not the message it should be."""


def encode(message: Message) -> bytes:
    return msgspec.json.encode(message) + b"\n"


def decode(line: bytes, decoder: "msgspec.json.Decoder[T] | msgspec.msgpack.Decoder[T]") -> T:
    try:
        return decoder.decode(line)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BadMessage(
            f"A message was not understood ({str(error)[:200]}). "
            "Use the same version of tuimix at both ends."
        ) from None
